package bridge

import (
	"bytes"
	"io"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	// untimedStep is the distance between frames that tell no time.
	untimedStep = 40 * time.Millisecond
	// headSize is how far into a recording the vendor's clock is looked for.
	headSize = 4 << 20
)

// A recordingClock gives the times of a recording's documents.
type recordingClock struct {
	last time.Time
	// ahead is the vendor's clock less the capture's.
	ahead time.Duration
}

// TimeOf keeps to the vendor's clock, also for frames that leave the time out.
func (c *recordingClock) TimeOf(f *vendorin.Frame, at source.Moment) time.Time {
	captured := !at.Time.IsZero()
	switch {
	case !f.Time.IsZero():
		c.last = f.Time
		if captured {
			c.ahead = f.Time.Sub(at.Time)
		}
	case captured:
		c.last = at.Time.Add(c.ahead)
	default:
		c.last = c.last.Add(untimedStep)
	}
	return c.last
}

// setClock looks ahead for the vendor's clock. The frames before the first
// that tells the time would else be dated today, and time may not go back.
func (c *recordingClock) setClock(head []byte, format vendorin.Format, options vendorin.Options) {
	s := &clockSearch{clock: c}
	s.decoder, _ = format.NewDecoder(options) // The configuration has made one already.
	in := bytes.NewReader(head)
	// The conversion reports what is wrong with the recording.
	_ = source.Read(readerFunc(func(b []byte) (int, error) {
		if s.found {
			return 0, io.EOF
		}
		return in.Read(b)
	}), format, s)
}

type clockSearch struct {
	source.Discard
	clock   *recordingClock
	decoder vendorin.Decoder
	frames  int
	found   bool
}

func (s *clockSearch) Payload(p *vendorin.Payload, at source.Moment) {
	if s.found {
		return
	}
	_ = s.decoder.Decode(p, func(f *vendorin.Frame) {
		s.frames++
		if !s.found && !f.Time.IsZero() {
			s.found = true
			s.clock.last = s.clock.TimeOf(f, at).Add(-time.Duration(s.frames) * untimedStep)
		}
	})
}
