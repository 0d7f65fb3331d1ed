package probe

import (
	"cmp"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// proposedRate is the `max_rate:` for a source that is faster.
const proposedRate = 10

// A frameRate is how often a source lists its objects while it has something to say.
type frameRate struct {
	last      time.Time
	intervals int
	total     time.Duration
}

// note prefers the vendor's clock, which a backlog at the start does not hurry.
func (r *frameRate) note(f *vendorin.Frame, arrival time.Time) {
	const pause = 2 * time.Second
	at := cmp.Or(f.Time, arrival)
	if at.IsZero() || f.Partial && len(f.Objects) == 0 {
		return
	}
	if interval := at.Sub(r.last); interval >= 0 && interval < pause {
		r.intervals++
		r.total += interval
	}
	r.last = at
}

// perSecond returns zero if too little was heard.
func (r *frameRate) perSecond() float64 {
	if r.intervals < 5 || r.total < 250*time.Millisecond {
		return 0
	}
	return float64(r.intervals) / r.total.Seconds()
}
