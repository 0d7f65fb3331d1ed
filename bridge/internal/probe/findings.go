package probe

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// maxNames keeps each list short enough to read.
const maxNames = 30

// Findings are what a source has sent, read as one format.
type Findings struct {
	Address      source.Address
	Video, Audio *media.Track
	// Format has no name if none fits.
	Format vendorin.Format

	// videoFailure says why video that was offered is of no use.
	videoFailure error
	// score counts the frames that speak for the format, less the damage that speaks against it.
	score  int
	frames int
	rate   frameRate
	device vendorin.Device
	// picture is the size that was assumed, if the format needs one.
	picture                                [2]int
	classes, rules, inputs, topics, advice []string
	unmappedClasses, unmappedRules         []string
}

// A reading is the sink that tries one format.
type reading struct {
	source.Discard
	*Findings
	decoder vendorin.Decoder
	mapper  *mapping.Mapper
	// arrival is that of the current payload, if the recording tells it.
	arrival time.Time
}

func read(recording []byte, format vendorin.Format, video *media.Track) *Findings {
	r := &reading{Findings: &Findings{Format: format}}
	var err error
	r.decoder, err = format.NewDecoder(vendorin.Options{})
	if err != nil {
		r.picture = [2]int{1920, 1080}
		if video != nil && video.Width > 0 {
			r.picture = [2]int{video.Width, video.Height}
		}
		r.decoder, err = format.NewDecoder(vendorin.Options{Width: r.picture[0], Height: r.picture[1]})
		if err != nil {
			return r.Findings
		}
	}
	r.mapper = mapping.New(format, mapping.Options{OnUnmapped: func(kind, name string) {
		note(map[string]*[]string{"class": &r.unmappedClasses, "rule": &r.unmappedRules}[kind], name)
	}})
	_ = source.Read(bytes.NewReader(recording), format, r) // What came before the damage counts.
	return r.Findings
}

func (r *reading) Payload(p *vendorin.Payload, at source.Moment) {
	r.arrival = at.Time
	if r.decoder.Decode(p, r.take) != nil {
		r.score--
	}
}

func (r *reading) take(f *vendorin.Frame) {
	// A format that rides in the video gives a frame for every picture, even an empty one.
	ownRecords := r.Format.Carriers&^(vendorin.Stream|vendorin.Packet) == 0
	r.frames++
	r.rate.note(f, r.arrival)
	if ownRecords || len(f.Signals) > 0 || !f.Time.IsZero() || f.Device != (vendorin.Device{}) {
		r.score += 2
	}
	r.device = cmp.Or(f.Device, r.device)
	note(&r.advice, f.Notice)
	for i := range f.Objects {
		for _, class := range f.Objects[i].Classes {
			note(&r.classes, class.Name)
		}
	}

	document, _ := r.mapper.Map(f, time.Unix(int64(r.frames), 0)) // A limit leaves the rest of the document.
	for _, e := range document.Events {
		note(&r.topics, e.Topic.Name[len(e.Topic.Prefix())+1:])
		for _, item := range e.Source {
			switch {
			case item.Name == "InputToken" || item.Name == "RelayToken":
				note(&r.inputs, item.Value)
			case (item.Name == "Rule" || item.Name == "RuleName") && !slices.Contains([]string{"Motion", "Objects", "Tamper", "Sound"}, item.Value):
				note(&r.rules, item.Value)
			}
		}
	}
}

func note(list *[]string, name string) {
	if name != "" && len(*list) < maxNames && !slices.Contains(*list, name) {
		*list = append(*list, name)
	}
}
