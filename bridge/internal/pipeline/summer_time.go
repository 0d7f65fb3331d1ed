package pipeline

import (
	"time"
)

// repeatedHour dates the local times of the hour that comes twice when summer time ends.
// A decoder has no clock, so it gives both hours the same times.
type repeatedHour struct {
	// last is the time of the last frame that had one, and arrival when that came, if that is known.
	last, arrival time.Time
}

// resolve returns the frame's time, or the same local time in the other hour if that is what the source's clock must show by now.
func (h *repeatedHour) resolve(t, arrival time.Time, zone *time.Location) time.Time {
	const tolerance = 10 * time.Minute
	if t.IsZero() || zone == nil || zone == time.UTC {
		return t
	}
	expected := h.last.Add(arrival.Sub(h.arrival))
	if h.last.IsZero() {
		expected = arrival
	}
	if shift := shiftNear(t, zone); shift > 0 {
		for _, other := range []time.Time{t.Add(-shift), t.Add(shift)} {
			if other.Sub(expected).Abs() < tolerance {
				t = other
			}
		}
	}
	h.last = t
	h.arrival = arrival
	return t
}

// shiftNear returns by how much the zone's clocks are put back within an hour of t. It
// allows a minute more, for a source that counts on from the last time that it has told.
func shiftNear(t time.Time, zone *time.Location) time.Duration {
	const reach = time.Hour + time.Minute
	_, before := t.Add(-reach).In(zone).Zone()
	_, after := t.Add(reach).In(zone).Zone()
	return time.Duration(before-after) * time.Second
}
