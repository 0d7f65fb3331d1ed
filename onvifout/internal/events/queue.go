package events

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const maxQueued = 4096

// A queue holds a subscriber's events. When it is full, the oldest are summed up.
type queue struct {
	// summary is being delivered, and is older than missed, which is older than events.
	summary []*metadata.Event
	missed  Missed
	events  []queued
}

type queued struct {
	event    *metadata.Event
	repeated bool
}

// add reports false if an older event had to give way.
func (q *queue) add(e *metadata.Event, repeated bool) bool {
	fits := len(q.events) < maxQueued
	if !fits {
		q.missed.Add(q.events[0].event, q.events[0].repeated)
		q.events = q.events[1:]
	}
	q.events = append(q.events, queued{e, repeated})
	return fits
}

func (q *queue) take(limit int) []*metadata.Event {
	if len(q.summary) == 0 {
		q.summary = q.missed.Take()
	}
	if n := min(limit, len(q.summary)); n > 0 {
		taken := slices.Clone(q.summary[:n])
		q.summary = q.summary[n:]
		return taken
	}

	taken := make([]*metadata.Event, min(limit, len(q.events)))
	for i := range taken {
		taken[i] = q.events[i].event
	}
	q.events = q.events[len(taken):]
	if len(q.events) == 0 {
		*q = queue{} // An idle subscription holds no memory.
	}
	return taken
}
