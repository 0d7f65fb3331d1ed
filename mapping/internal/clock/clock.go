package mapping

import (
	"math"
	"time"
)

// An instant is a moment on a clock that only runs forward. Timeouts count on it.
type instant time.Duration

// never is the deadline of what does not time out.
const never instant = math.MaxInt64

// longestStep is more than any timeout, and keeps a wild time from overflowing the count.
const longestStep = 400 * 24 * time.Hour

func (i instant) add(d time.Duration) instant {
	return i + instant(d)
}

// A clock keeps documents in order, whatever times they are given. A recorder
// cannot store a frame that is dated before the last.
type clock struct {
	mayGoBack bool
	// now is the time of this document, and before that of the last.
	now, before time.Time
	// given is the last time that was asked for.
	given   time.Time
	elapsed instant
}

func (c *clock) advance(at time.Time) {
	at = at.Round(0) // Documents bear the wall clock.
	c.before = c.now
	switch {
	case c.given.IsZero():
		c.before = at
		c.now = at
	case at.After(c.now):
		c.count(at.Sub(c.now))
	case at.After(c.given):
		c.count(at.Sub(c.given)) // The source's clock was set back, and runs on from there.
	}
	c.given = at
	if at.After(c.now) || c.mayGoBack {
		c.now = at
	}
}

func (c *clock) count(step time.Duration) {
	// A source that jumps to and fro by years must not use the count up.
	if c.elapsed > never/2 {
		step = min(step, time.Second)
	}
	c.elapsed = c.elapsed.add(min(step, longestStep))
}

// timeOf returns the time of an instant between the last document and this one.
func (c *clock) timeOf(i instant) time.Time {
	t := c.now.Add(time.Duration(i - c.elapsed))
	if t.Before(c.before) {
		return c.before
	}
	return t
}
