// Package vendorin is the vendor-neutral model of what a camera sees, and the
// interface of the decoders that fill it. Each subpackage decodes one format.
// Nothing here opens a socket, reads a clock or starts a goroutine.
package vendorin

import (
	"cmp"
	"time"
)

// A Decoder turns the payloads of one stream into frames. It keeps state
// between payloads, so a new connection needs a new Decoder.
type Decoder interface {
	// Decode calls emit for each frame that p completes. The frame belongs to
	// the decoder and is valid until emit returns.
	//
	// An error describes damaged records, joined by errors.Join if there are
	// several. They are skipped, and the decoder remains usable.
	Decode(p *Payload, emit func(*Frame)) error
}

// Advice is an error of Decode that tells the user something, while nothing is damaged.
type Advice string

func (a Advice) Error() string {
	return string(a)
}

// Options tell a decoder what its stream leaves unsaid.
type Options struct {
	// Width and Height are the size of the picture that pixel coordinates refer to.
	Width, Height int
	// Location is the zone of local times. Nil means UTC.
	Location *time.Location
	// CameraID selects one view or channel of a source that has several.
	CameraID string
	// LengthAlongY says that an unrotated box's length is vertical.
	LengthAlongY bool
	// Centimetres says that world coordinates are not in metres.
	Centimetres bool
}

// Local returns the moment at which the clocks of the source's zone show what t shows.
func (o Options) Local(t time.Time) time.Time {
	return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), cmp.Or(o.Location, time.UTC)).UTC()
}
