package source

import (
	"errors"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/container"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

// ErrUnusable is the failure of a source whose video arrives, and is of no use to a reader.
var ErrUnusable = errors.New("the video cannot be used")

// A VideoCheck is a Sink that tells whether a reader could use the video of a recording.
type VideoCheck struct {
	Discard
	// Video and Audio are the last tracks seen.
	Video, Audio *media.Track
	hasEntry     bool
	fault        delivery.PictureError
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
	fault, isPicture := errors.AsType[delivery.PictureError](err)
	// A recording may end in mid-picture, which says less than what was wrong before that.
	saysLess := c.fault.Cause != nil && errors.Is(err, container.ErrPictureCutShort)
	if isPicture && !c.fault.IsKey && !saysLess {
		c.fault = fault
	}
}

// Failure returns nil if the video can be used, or there is none, or it only had no key frame.
func (c *VideoCheck) Failure(overUDP bool) error {
	if c.hasEntry || c.fault.Cause == nil || c.Video != nil && !c.fault.IsKey {
		return nil
	}
	return unusable(c.fault.Cause, overUDP)
}

// unusable explains why a source's video cannot be relayed, and what helps.
func unusable(cause error, overUDP bool) error {
	advice := "change the camera's encoder settings, or give `source:` another of its streams"
	switch {
	case errors.Is(cause, delivery.ErrPacketsLost) && overUDP:
		advice = "set `transport: tcp` (leave out --udp), or lower the camera's bit rate"
	case errors.Is(cause, delivery.ErrPacketsLost):
		advice = "check the network, lower the camera's bit rate, or try another `transport:`"
	}
	return fmt.Errorf("%w: %w; %s", ErrUnusable, cause, advice)
}
