package live

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	// snapDistance is how old the last video frame may be for metadata from
	// another connection to be taken as its own.
	snapDistance = 150 * time.Millisecond
	// jitter is how much later than the last one a record may arrive, and still keep its time.
	jitter = 150 * time.Millisecond
)

// A clock gives the times of a live camera's documents.
type clock struct {
	useCamera bool
	delay     time.Duration
	video     *videoCount
	// ahead is the camera's clock less the bridge's, if the camera's is used.
	ahead time.Duration
	// lag is how old the last record's picture was when the record came.
	lag  time.Duration
	last time.Time
}

func (c *clock) configure(keys *config.Mapped) {
	c.useCamera = keys.CameraClock
	c.delay = keys.Delay
	c.lag = keys.Delay
	if !c.useCamera {
		c.ahead = 0
	}
}

// follow goes on from the clock of the camera's last run.
func (c *clock) follow(before *clock) {
	if c.useCamera {
		c.ahead = before.ahead
	}
}

// TimeOf returns the time of a record's picture.
func (c *clock) TimeOf(f *vendorin.Frame, at source.Moment) time.Time {
	t := at.Time
	video := time.Unix(0, c.video.last.Load())
	switch {
	case at.OfVideo:
	case c.delay > 0:
		t = t.Add(-c.delay)
	case video.After(c.last) && t.Sub(video).Abs() < snapDistance:
		t = video
	}
	c.last = t
	c.lag = max(time.Since(t), 0)
	if c.useCamera && !f.Time.IsZero() {
		c.ahead = f.Time.Sub(t)
		return f.Time
	}
	return t.Add(c.ahead)
}

// now is the time of a document that no record has prompted. It keeps behind
// the records that are under way, since time may not go back for them.
func (c *clock) now() time.Time {
	return time.Now().Add(c.ahead - c.lag - jitter)
}

// onBridge returns what the bridge's clock showed at a document's time.
func (c *clock) onBridge(t time.Time) time.Time {
	return t.Add(-c.ahead)
}
