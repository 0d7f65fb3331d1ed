package virtual

import "time"

// A SystemClock says what the system's clock showed at a reading of time.Now. Nil is the real
// one. Tests replace it, since a fake clock cannot be set against its own monotonic time.
type SystemClock func(time.Time) time.Time

// At returns a time without a monotonic reading.
func (c SystemClock) At(t time.Time) time.Time {
	if c == nil {
		return t.Round(0)
	}
	return c(t)
}
