package scene

import (
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
)

// A track may go unseen for missedIntervals of its source, within these bounds.
const (
	missedIntervals     = 3
	shortestTimeout     = 2 * time.Second
	longestTimeout      = 30 * time.Second
	shortestIdleTimeout = 10 * time.Second
)

// shortestSilence is the least that tells a source that has fallen silent from one that is late.
const shortestSilence = 500 * time.Millisecond

// A pace is how often a source lists its objects.
type pace struct {
	// intervals are the last few, as a ring.
	intervals [8]time.Duration
	count     int
	last      clock.Instant
	// busy says that the last list had something in it. Some sources fall silent when nothing is in view.
	busy  bool
	usual time.Duration
}

// note takes the time of a whole frame.
func (p *pace) note(now clock.Instant, busy bool) {
	interval := time.Duration(now - p.last)
	wasBusy := p.busy
	p.last = now
	p.busy = busy
	if !wasBusy || interval <= 0 || interval > longestTimeout {
		return
	}
	p.intervals[p.count%len(p.intervals)] = interval
	p.count++

	// The second longest allows for an uneven pace, and is not misled by one gap.
	sorted := p.intervals
	slices.Sort(sorted[:])
	p.usual = sorted[len(sorted)-min(p.count, 2)]
}

func (p *pace) timeout() time.Duration {
	return min(max(missedIntervals*p.usual, shortestTimeout), longestTimeout)
}
