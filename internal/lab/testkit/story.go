package testkit

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A Story follows a source's records through its decoder and the mapper, on a clock of its own.
type Story struct {
	// Documents is the XML made so far, and Err the damage in the last record.
	Documents [][]byte
	Err       error
	// Notice is the last advice.
	Notice string

	decoder vendorin.Decoder
	mapper  *mapping.Mapper
	now     time.Time
}

// NewStory starts after the initial events.
func NewStory(format vendorin.Format, decoding vendorin.Options, options mapping.Options) *Story {
	s := &Story{decoder: Must(format.NewDecoder(decoding)), mapper: mapping.New(format, options), now: time.Unix(1e9, 0)}
	s.mapper.Tick(s.now)
	return s
}

// Read takes a record, and tells what a client learns. Each event is "Topic[Rule]=Data",
// with the topic's last step; a track that ends is "Delete".
func (s *Story) Read(record string) string {
	return s.Take(Text(record))
}

// Take is Read for any payload.
func (s *Story) Take(payload vendorin.Payload) string {
	var told []string
	var refused error
	s.Err = s.decoder.Decode(&payload, func(f *vendorin.Frame) {
		d, err := s.mapper.Map(f, s.now)
		told = append(told, s.tell(d)...)
		refused = errors.Join(refused, err)
		s.Notice = f.Notice
	})
	s.Err = errors.Join(s.Err, refused)
	return strings.Join(told, " ")
}

// Wait lets time pass.
func (s *Story) Wait(d time.Duration) string {
	s.now = s.now.Add(d)
	return strings.Join(s.tell(s.mapper.Tick(s.now)), " ")
}

// Lose loses the source.
func (s *Story) Lose() string {
	return strings.Join(s.tell(s.mapper.Restart(s.now)), " ")
}

// Last returns the last document.
func (s *Story) Last() Answer {
	return Answer{Body: s.Documents[len(s.Documents)-1]}
}

func (s *Story) tell(d *metadata.Document) (told []string) {
	s.Documents = append(s.Documents, d.Append(nil))
	for range d.Scene.Deleted {
		told = append(told, "Delete")
	}
	for i, e := range d.Events {
		// The start at rest before a first alarm would only lengthen the stories.
		if e.Operation == metadata.Initialized && slices.ContainsFunc(d.Events[i+1:], func(next metadata.Event) bool { return next.Identity() == e.Identity() }) {
			continue
		}
		// These only repeat MotionAlarm, Tamper and the objects.
		if strings.Contains(e.Topic.Name, "CellMotion") || strings.Contains(e.Topic.Name, "GlobalScene") || strings.Contains(e.Topic.Name, "ObjectDetection/") {
			continue
		}
		text := strings.TrimSuffix(e.Topic.Name, "/AnalyticsService")
		text = text[strings.LastIndexAny(text, "/:")+1:]
		if at := slices.IndexFunc(e.Source, func(i metadata.Item) bool {
			return slices.Contains([]string{"Rule", "RuleName", "InputToken", "RelayToken"}, i.Name)
		}); at >= 0 {
			text += fmt.Sprintf("[%s]", e.Source[at].Value)
		}
		told = append(told, text+"="+append(e.Data, metadata.Item{Value: string(e.Operation)})[0].Value)
	}
	return told
}

// InView returns the classes that were last said to be in view.
func (s *Story) InView() string {
	said := Values(Events(s.Documents...), "ObjectDetection/Object", "ClassTypes")
	if len(said) == 0 {
		return ""
	}
	return said[len(said)-1]
}

// Mentions reports whether any document so far holds a text.
func (s *Story) Mentions(text string) bool {
	return slices.ContainsFunc(s.Documents, func(d []byte) bool { return strings.Contains(string(d), text) })
}

// Boxes returns the left, top, right and bottom of each object in a document.
func (a Answer) Boxes() (boxes [][4]float64) {
	for _, e := range a.All("BoundingBox") {
		boxes = append(boxes, [4]float64{Number(e, "left"), Number(e, "top"), Number(e, "right"), Number(e, "bottom")})
	}
	return boxes
}
