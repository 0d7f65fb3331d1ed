package rtptrack

import "time"

const (
	// A frame that would lie further than this in the future shows that the
	// ones before it were old when they came, as a camera's backlog is. For
	// catchUp after that, no frame may lie in the future at all.
	mostEarly = 80 * time.Millisecond
	catchUp   = time.Second
	// A frame that would lie further in the past shows that the camera's timestamps have jumped.
	mostLate = 3 * time.Second
	// Frames that are all more than stallLag late for stallWait show that the
	// camera's clock has stood still. A network's backlog would have cleared.
	stallLag  = 300 * time.Millisecond
	stallWait = 6 * time.Second
	// Beyond driftAllowance, the timeline moves by driftStep a second, which
	// follows a clock that is 0.05% off.
	driftAllowance = 40 * time.Millisecond
	driftStep      = 500 * time.Microsecond
)

// A timeline puts a track's RTP timestamps on the bridge's clock.
type timeline struct {
	rate      int
	timestamp uint32
	time      time.Time
	// leastLag is that of the frames since adjusted.
	adjusted time.Time
	leastLag time.Duration
	// onTime is the last arrival that was not over stallLag late.
	onTime time.Time
	// caughtUp is when a frame was last found in the future.
	caughtUp time.Time
}

// at returns the time of a timestamp near the last one placed.
func (t *timeline) at(timestamp uint32) time.Time {
	return t.time.Add(time.Duration(int32(timestamp-t.timestamp)) * time.Second / time.Duration(t.rate))
}

// place returns the time of a frame that has just arrived.
func (t *timeline) place(timestamp uint32, arrival time.Time) time.Time {
	at := t.at(timestamp)
	lag := arrival.Sub(at)
	if lag < stallLag {
		t.onTime = arrival
	}
	switch {
	case t.time.IsZero() || lag > mostLate || arrival.Sub(t.onTime) > stallWait:
		at = arrival
		t.onTime = arrival
	case lag < -mostEarly || lag < 0 && arrival.Sub(t.caughtUp) < catchUp:
		at = arrival
		t.caughtUp = arrival
		t.leastLag = 0
	default:
		at = at.Add(t.drift(lag, arrival))
	}
	// Going by way of arrival follows the wall clock when that is stepped.
	t.timestamp = timestamp
	t.time = arrival.Add(at.Sub(arrival))
	return t.time
}

// drift returns how far to move. It goes by each second's least lag, since B-frames are late by design.
func (t *timeline) drift(lag time.Duration, arrival time.Time) time.Duration {
	least := min(t.leastLag, lag)
	if arrival.Sub(t.adjusted) < time.Second {
		t.leastLag = least
		return 0
	}
	t.adjusted = arrival
	t.leastLag = lag
	if least.Abs() <= driftAllowance {
		return 0
	}
	return driftStep * (least / least.Abs())
}
