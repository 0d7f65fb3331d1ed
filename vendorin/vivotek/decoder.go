package vivotek

import (
	"bytes"
	"errors"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/jpegseg"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/framing"
)

// The kinds of section in an extension.
const (
	applicationSection = 1
	textSection        = 2
	analyticsSection   = 3
)

type decoder struct {
	options vendorin.Options
	frame   vendorin.Frame
	windows windows
	text    framing.Recoder

	// Every packet of a frame may repeat its extension, with audio in between.
	lastVideo, lastAudio extension
	// Audio carries the inputs too, a little out of step with the video.
	ports     ports
	portsTime time.Time
	// audioRun counts the audio packets since the last video frame.
	audioRun int
}

type extension struct {
	data      []byte
	timestamp uint32
}

func newDecoder(options vendorin.Options) (vendorin.Decoder, error) {
	return &decoder{options: options, audioRun: longestAudioRun}, nil
}

// A content is an extension or a segment, taken apart.
//
//	zeros | "FM_IL Mode" or "FM_PG Mode", in JPEG | { kind u8 | length | section }
type content struct {
	mode, text, application, analytics []byte
}

// parseContent reports false for what is not VIVOTEK's: ICC profiles share the
// marker, and the 8000 series' RTP profile number is not published.
func parseContent(b []byte) (c content, ours bool) {
	b = bytes.TrimLeft(b, "\x00")
	if bytes.HasPrefix(b, []byte("FM_")) && len(b) >= 10 {
		c.mode = b[:10]
		b = b[10:]
	}
	familiar := true
	for b = bytes.TrimLeft(b, "\x00"); len(b) > 0; b = bytes.TrimLeft(b, "\x00") {
		length, rest, ok := cutLength(b[1:], 0x7F)
		section := rest[:min(length, len(rest))]
		switch b[0] {
		case applicationSection:
			c.application = section
		case textSection:
			c.text = section
		case analyticsSection:
			c.analytics = section
		default:
			familiar = false
		}
		if !ok || length > len(rest) {
			return c, isKnownStream(c.application)
		}
		b = rest[length:]
	}
	return c, isKnownStream(c.application) || familiar && c.application == nil && (c.mode != nil || c.text != nil)
}

// cutLength reads a length of seven bits or, if the top bit is set, of as many bytes as mask leaves.
func cutLength(b []byte, mask byte) (length int, rest []byte, ok bool) {
	switch {
	case len(b) == 0:
		return 0, nil, false
	case b[0] < 0x80:
		return int(b[0]), b[1:], true
	}
	return cutNumber(b[1:], int(b[0]&mask))
}

func cutNumber(b []byte, size int) (number int, rest []byte, ok bool) {
	if len(b) < size {
		return 0, nil, false
	}
	for _, c := range b[:size] {
		number = min(number, 1<<23-1)<<8 | int(c)
	}
	return number, b[size:], true
}

func (d *decoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	d.frame.Reset()
	size := [2]int{d.options.Width, d.options.Height}
	var contents [][]byte
	switch p.Carrier {
	case vendorin.Extension:
		contents = [][]byte{p.Data}
	case vendorin.JPEG:
		for segment := range jpegseg.All(p.Data) {
			if segment.Marker == jpegseg.App2 {
				contents = append(contents, segment.Body)
			}
		}
	default:
	}

	var damage error
	news := false
	for _, raw := range contents {
		c, ours := parseContent(raw)
		// Without application data, an extension could be anyone's.
		if !ours || p.Carrier == vendorin.Extension && (c.application == nil || d.isRepeat(p, c)) {
			continue
		}
		isNews, err := d.readContent(c, size)
		news = news || isNews
		damage = errors.Join(damage, err)
	}
	if news {
		emit(&d.frame)
	}
	return damage
}

// isRepeat reports whether an extension is the same as the last of its track, and remembers it.
func (d *decoder) isRepeat(p *vendorin.Payload, c content) bool {
	last := &d.lastAudio
	if _, isVideo := streamKind(c.application); isVideo {
		last = &d.lastVideo
	}
	if p.Timestamp == last.timestamp && bytes.Equal(p.Data, last.data) {
		return true
	}
	*last = extension{append(last.data[:0], p.Data...), p.Timestamp}
	return false
}

func (d *decoder) readContent(c content, size [2]int) (isNews bool, err error) {
	details := &d.frame.Details
	details.AddText("field_mode", string(d.text.UTF8(c.mode)))
	details.AddText("text", string(d.text.UTF8(bytes.TrimRight(c.text, "\x00"))))
	d.frame.Notice = d.text.Notice()
	details.AddBytes("analytics", c.analytics)
	if c.application == nil {
		return true, nil
	}
	return d.readApplication(c.application, size)
}
