package bridge

import (
	"sync/atomic"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// snapDistance is how old the last video frame may be for metadata from
// another connection to be taken as its own.
const snapDistance = 150 * time.Millisecond

// A liveClock gives the times of a live camera's documents.
type liveClock struct {
	useCamera bool
	videoTime *atomic.Int64
	// ahead is the camera's clock less the bridge's, if the camera's is used.
	ahead time.Duration
	last  time.Time
}

func (c *liveClock) of(f *vendorin.Frame, at source.Moment) time.Time {
	t := at.Time
	if video := time.Unix(0, c.videoTime.Load()); !at.OfVideo && video.After(c.last) && t.Sub(video).Abs() < snapDistance {
		t = video
	}
	c.last = t
	if c.useCamera && !f.Time.IsZero() {
		c.ahead = f.Time.Sub(t)
		return f.Time
	}
	return t.Add(c.ahead)
}

// now is the time of a document that no frame has prompted.
func (c *liveClock) now() time.Time {
	return time.Now().Add(c.ahead)
}
