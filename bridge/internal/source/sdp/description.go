// Package sdp reads the session descriptions of cameras, however untidy.
// It keeps no state, so any goroutine may call it.
package sdp

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

var (
	mediaLine     = regexp.MustCompile(`^(?i)m\s*=(.*)$`)
	attributeLine = regexp.MustCompile(`^(?i)a\s*=\s*([\w-]+)\s*[=:]?\s*(.*)$`)
	numberedLine  = regexp.MustCompile(`^(\d+)[\s;]*(.*)$`)
	twoNumbers    = regexp.MustCompile(`(\d+)\s*[,x-]\s*(\d+)\s*$`)
)

// A Description is what the bridge reads of a session description. It is parsed here,
// since gortsplib refuses all of one for a single untidy line or odd track.
type Description struct {
	// Control is the session's own, and Medias are the tracks, each with one format.
	Control string
	Medias  []*description.Media
	// unreadable are the kinds of the tracks that had to be left out.
	unreadable []string
}

// A section is the lines of one track, or those before the first.
type section struct {
	kind         string
	payloadTypes []string
	// attributes holds the values by name, in lower case.
	attributes map[string][]string
}

// Parse reads what it can of any text.
func Parse(text []byte) Description {
	sections := split(string(text))
	parsed := Description{Control: sections[0].last("control")}
	tracks := sections[1:]
	back := backDirection(tracks)
	for _, s := range tracks {
		kind, f := s.format(sections[0])
		if f == nil {
			parsed.unreadable = append(parsed.unreadable, s.kind)
			continue
		}
		parsed.Medias = append(parsed.Medias, &description.Media{
			Type: kind, Formats: []format.Format{f}, Control: s.last("control"),
			IsBackChannel: kind == description.MediaTypeAudio && s.has(back),
		})
	}
	return parsed
}

func split(text string) []*section {
	sections := []*section{newSection("")}
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\r' || r == '\n' || r == 0 }) {
		line = strings.Trim(line, " \t\uFEFF")
		track := mediaLine.FindStringSubmatch(line)
		attribute := attributeLine.FindStringSubmatch(line)
		switch {
		case track != nil:
			sections = append(sections, newSection(track[1]))
		case attribute != nil:
			attributes := sections[len(sections)-1].attributes
			name := strings.ToLower(attribute[1])
			attributes[name] = append(attributes[name], attribute[2])
		}
	}
	return sections
}

// newSection reads an m= line.
//
//	kind | port | protocol | payload types
func newSection(line string) *section {
	s := &section{attributes: map[string][]string{}}
	for i, field := range strings.Fields(strings.ToLower(line)) {
		if i == 0 {
			s.kind = field
		} else if i >= 3 && isPayloadType(field) {
			s.payloadTypes = append(s.payloadTypes, field)
		}
	}
	return s
}

func isPayloadType(text string) bool {
	_, err := strconv.ParseUint(text, 10, 7)
	return err == nil
}

// backDirection returns the attribute that marks audio to the camera. ONVIF
// gives directions as the client sees them, and some cameras as they do.
func backDirection(tracks []*section) string {
	isForward := func(s *section) bool { return s.kind == "video" && s.has("sendonly") }
	isUnmarked := func(s *section) bool { return !s.has("sendonly") }
	if slices.ContainsFunc(tracks, isForward) || !slices.ContainsFunc(tracks, isUnmarked) {
		return "recvonly"
	}
	return "sendonly"
}

func (s *section) has(name string) bool {
	return len(s.attributes[name]) > 0
}

func (s *section) last(name string) string {
	values := s.attributes[name]
	if len(values) == 0 {
		return ""
	}
	return values[len(values)-1]
}

// numbered returns an attribute's values for a payload type. Where the track
// has one type only, the number does not matter, as cameras get it wrong.
func (s *section) numbered(name, payloadType string) []string {
	var own, others []string
	for _, value := range s.attributes[name] {
		match := numberedLine.FindStringSubmatch(value)
		switch {
		case match == nil:
			others = append(others, value)
		case match[1] == payloadType:
			own = append(own, match[2])
		default:
			others = append(others, match[2])
		}
	}
	number, _ := strconv.Atoi(payloadType)
	isStaticAudio := s.kind == "audio" && number < FirstDynamicType
	if len(own) > 0 || len(s.payloadTypes) > 1 || isStaticAudio {
		return own
	}
	return others
}

// size returns a picture's size as WIDTH,HEIGHT, or "".
func (s *section) size() string {
	match := twoNumbers.FindStringSubmatch(cmp.Or(s.last(media.SizeParameter), s.last("framesize")))
	if match == nil {
		return ""
	}
	return match[1] + "," + match[2]
}

// Encodings names the tracks for a message.
func (s Description) Encodings() []string {
	var encodings []string
	for _, m := range s.Medias {
		encodings = append(encodings, string(m.Type)+" "+media.EncodingOf(m.Formats[0]))
	}
	return encodings
}

// NoVideo returns the failure of a source that has no video to relay.
func (s Description) NoVideo() error {
	return fmt.Errorf("the source offers no H.264, H.265, MPEG-4 or M-JPEG video, only %q; set the camera to one of them", s.Encodings())
}

// HasOnlyUnknownVideo reports whether there is video, and none that the bridge relays.
func (s Description) HasOnlyUnknownVideo() bool {
	isVideo := func(m *description.Media) bool { return m.Type == description.MediaTypeVideo }
	isKnown := func(m *description.Media) bool { return media.CodecOf(m.Formats[0]) != "" }
	return slices.ContainsFunc(s.Medias, isVideo) && !slices.ContainsFunc(s.Medias, isKnown)
}

// OmitsAudio reports whether there is audio that cannot be set up.
func (s Description) OmitsAudio() bool {
	isOmitted := func(m *description.Media) bool {
		return m.IsBackChannel || m.Type == description.MediaTypeAudio && m.Formats[0].ClockRate() == 0
	}
	return slices.Contains(s.unreadable, "audio") || slices.ContainsFunc(s.Medias, isOmitted)
}
