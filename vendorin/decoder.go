// Package vendorin is the vendor-neutral model of what a camera sees, and the
// interface of the decoders that fill it. Each subpackage decodes one format.
package vendorin

import "time"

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

// Zone returns the zone of local times.
func (o Options) Zone() *time.Location {
	if o.Location == nil {
		return time.UTC
	}
	return o.Location
}
