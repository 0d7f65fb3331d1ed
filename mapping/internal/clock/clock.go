// Package clock is the mapper's time: that of its documents, and the one that
// its timeouts count on. It never reads the system's. A Clock belongs to its Mapper's goroutine.
package clock

import (
	"math"
	"time"
)

// An Instant is a moment on a clock that only runs forward. Timeouts count on it.
type Instant time.Duration

// Never is the deadline of what does not time out.
const Never Instant = math.MaxInt64

// longestStep is more than any timeout, and keeps a wild time from overflowing the count.
const longestStep = 400 * 24 * time.Hour

// Add returns the Instant that is d later.
func (i Instant) Add(d time.Duration) Instant {
	return i + Instant(min(d, longestStep))
}

// A Clock keeps documents in order, whatever times they are given. A recorder
// cannot store a frame that is dated before the last.
type Clock struct {
	mayGoBack bool
	// now is the time of this document, and before that of the last.
	now, before time.Time
	// given is the last time that was asked for, and reached the one up to which elapsed has counted.
	given, reached time.Time
	elapsed        Instant
}

// AllowGoingBack says whether time is the camera's, which may be set back.
func (c *Clock) AllowGoingBack(allowed bool) {
	if c.mayGoBack != allowed {
		c.given = time.Time{} // The other clock may be years from this one.
	}
	c.mayGoBack = allowed
}

// Now returns the time of the current document, and its Instant.
func (c *Clock) Now() (time.Time, Instant) {
	return c.now, c.elapsed
}

// Advance begins a document that is asked to bear the given time.
func (c *Clock) Advance(at time.Time) {
	at = at.Round(0) // Documents bear the wall clock.
	c.before = c.now
	switch {
	case c.given.IsZero():
		c.before = at
		c.now = at
		c.reached = at
	case at.After(c.reached):
		c.count(at.Sub(c.reached))
	case at.After(c.given):
		c.count(at.Sub(c.given)) // The source's clock was set back, and runs on from there.
	}
	c.given = at
	if at.After(c.reached) || c.mayGoBack {
		c.reached = at
	}
	if at.After(c.now) || c.mayGoBack {
		c.now = at
	}
}

// Step says that the times to come are from a clock that has been set by so much.
func (c *Clock) Step(step time.Duration) {
	if !c.given.IsZero() {
		c.given = c.given.Add(step)
		c.reached = c.reached.Add(step)
	}
}

func (c *Clock) count(step time.Duration) {
	// A source that jumps to and fro by years must not use the count up.
	if c.elapsed > Never/2 {
		step = min(step, time.Second)
	}
	c.elapsed = c.elapsed.Add(step)
}

// TimeOf returns the time of an instant between the last document and this one.
func (c *Clock) TimeOf(i Instant) time.Time {
	t := c.now.Add(time.Duration(i - c.elapsed))
	if t.Before(c.before) {
		return c.before
	}
	return t
}
