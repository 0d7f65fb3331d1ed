package live

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	// snapDistance is how old the last video frame may be for metadata from
	// another connection to be taken as its own.
	snapDistance = 150 * time.Millisecond
	// jitter is how much later than the last one a record may arrive, and still keep its time.
	jitter = 150 * time.Millisecond
	// leastStep tells a step of the system's clock from the noise of reading it.
	leastStep = time.Millisecond
)

// A clock gives the times of a live camera's documents. It counts on the
// monotonic clock, and reads the system's only to see whether that has been set.
type clock struct {
	useCamera bool
	delay     time.Duration
	video     *videoCount

	system virtual.SystemClock
	// epoch is a reading of the monotonic clock, and epochTime the system's time for it.
	epoch, epochTime time.Time
	// ahead is the camera's clock less the system's, once hasCameraTime.
	ahead         time.Duration
	hasCameraTime bool

	// lag is how old the last record's picture was when the record came.
	lag time.Duration
	// last is the instant of the last record, and latest the latest of any document.
	last, latest time.Time
}

func newClock(keys *config.Mapped, video *videoCount, system virtual.SystemClock) clock {
	now := time.Now()
	c := clock{video: video, system: system, epoch: now, epochTime: system.At(now)}
	c.configure(keys)
	return c
}

func (c *clock) configure(keys *config.Mapped) {
	c.useCamera = keys.CameraClock
	c.delay = keys.Delay
	c.lag = keys.Delay
	if !c.useCamera {
		c.ahead = 0
		c.hasCameraTime = false
	}
}

// follow goes on from the clock of the camera's last run.
func (c *clock) follow(before *clock) {
	c.epoch = before.epoch
	c.epochTime = before.epochTime
	c.latest = before.latest
	if c.useCamera {
		c.ahead = before.ahead
		c.hasCameraTime = before.hasCameraTime
	}
}

// followSystem returns by how much a step of the system's clock has moved the documents' time.
func (c *clock) followSystem() time.Duration {
	now := time.Now()
	step := c.system.At(now).Sub(c.systemTime(now))
	if step.Abs() < leastStep {
		return 0
	}
	c.epochTime = c.epochTime.Add(step)
	if c.hasCameraTime {
		c.ahead -= step
		return 0
	}
	return step
}

func (c *clock) systemTime(instant time.Time) time.Time {
	return c.epochTime.Add(instant.Sub(c.epoch))
}

// TimeOf returns the time of a record's picture.
func (c *clock) TimeOf(f *vendorin.Frame, at source.Moment) time.Time {
	t := at.Time
	video := c.video.lastTime()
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
		c.ahead = f.Time.Sub(c.systemTime(t))
		c.hasCameraTime = true
		c.reach(t)
		return f.Time
	}
	return c.reach(t)
}

// now is the time of a document that no record has prompted.
func (c *clock) now() time.Time {
	return c.reach(c.present())
}

// present keeps behind the records that are under way, since time may not go back for them.
func (c *clock) present() time.Time {
	return time.Now().Add(-c.lag - jitter)
}

// reach returns the time of a document that stands for an instant.
func (c *clock) reach(instant time.Time) time.Time {
	if instant.After(c.latest) {
		c.latest = instant
	}
	return c.systemTime(instant).Add(c.ahead)
}

// instantOf returns the instant that a document stands for. That runs on while the documents' time stands still.
func (c *clock) instantOf(t time.Time) time.Time {
	return c.latest.Add(min(t.Add(-c.ahead).Sub(c.systemTime(c.latest)), 0))
}
