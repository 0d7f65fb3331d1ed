// Package delivery is where all transports and containers end: it hands video
// and metadata to a Sink, and plays recordings at their own pace. It has no
// goroutine and no lock. A Receiver belongs to one connection or file, whose
// goroutines must take turns.
package delivery

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A Sink takes what a source delivers. Its methods are never called at once.
type Sink interface {
	// Connected says that the source has answered. Audio is its audio track, if any.
	Connected(audio *media.Track)
	// Unit delivers video and audio.
	Unit(u *media.Unit)
	// Payload delivers metadata.
	Payload(p *vendorin.Payload, at Moment)
	// Damaged reports a record that had to be skipped.
	Damaged(err error)
	// Notice gives advice for the user.
	Notice(text string)
	// Rewound says that a recording starts again.
	Rewound()
}

// Discard is a Sink that ignores everything, for others to embed.
type Discard struct{}

func (Discard) Connected(*media.Track)            {} //nolint:revive // See Sink.
func (Discard) Unit(*media.Unit)                  {} //nolint:revive // See Sink.
func (Discard) Payload(*vendorin.Payload, Moment) {} //nolint:revive // See Sink.
func (Discard) Damaged(error)                     {} //nolint:revive // See Sink.
func (Discard) Notice(string)                     {} //nolint:revive // See Sink.
func (Discard) Rewound()                          {} //nolint:revive // See Sink.

// A Moment is the time of a payload. In Read it is the capture's time, or zero.
type Moment struct {
	Time time.Time
	// OfVideo says that Time is that of the payload's video frame, not of its arrival.
	OfVideo bool
}
