package source

import (
	"errors"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

// A VideoCheck is a Sink that tells whether a reader could use the video of a recording.
type VideoCheck struct {
	Discard
	// Video and Audio are the last tracks seen.
	Video, Audio *media.Track
	hasEntry     bool
	fault        pictureError
}

// IsEntry reports whether a reader gets a picture by starting at a video unit.
func IsEntry(u *media.Unit) bool {
	return u.Key && u.Track.IsComplete()
}

// Unit makes it a Sink.
func (c *VideoCheck) Unit(u *media.Unit) {
	if u.Track.Codec == media.Audio {
		c.Audio = u.Track
		return
	}
	c.Video = u.Track
	c.hasEntry = c.hasEntry || IsEntry(u)
}

// Damaged makes it a Sink.
func (c *VideoCheck) Damaged(err error) {
	fault, isPicture := errors.AsType[pictureError](err)
	if isPicture && !c.fault.isKey {
		c.fault = fault
	}
}

// Failure returns nil if the video can be used, or there is none, or it only had no key frame.
func (c *VideoCheck) Failure(overUDP bool) error {
	if c.hasEntry || c.fault.cause == nil || c.Video != nil && !c.fault.isKey {
		return nil
	}
	return unusable(c.fault.cause, overUDP)
}
