package events

import (
	"cmp"
	"maps"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// Missed sums up the events that a client has not been sent, so that it still
// learns of each property's start, last value and end. It holds at most two
// events for each property that exists, or that the client knows of.
type Missed struct {
	properties map[string]*missedProperty
	count      int
}

type missedProperty struct {
	order int
	// unknown says that the client has never heard of the property.
	unknown           bool
	initialized, last *metadata.Event
}

// Add takes a missed event. Repeated says that it only repeats a state, which the client may know.
func (m *Missed) Add(e *metadata.Event, repeated bool) {
	if !e.Topic.Property {
		return
	}
	if m.properties == nil {
		m.properties = map[string]*missedProperty{}
	}
	identity := e.Identity()
	p := m.properties[identity]
	if p == nil {
		m.count++
		p = &missedProperty{order: m.count, unknown: e.Operation == metadata.Initialized && !repeated}
		m.properties[identity] = p
	}

	switch {
	case e.Operation == metadata.Deleted && p.unknown:
		delete(m.properties, identity)
	case e.Operation == metadata.Initialized:
		p.initialized = e
		p.last = nil
	default:
		p.last = e
	}
}

// Take returns the summary in order, and forgets it.
func (m *Missed) Take() []*metadata.Event {
	var events []*metadata.Event
	byOrder := func(a, b *missedProperty) int { return cmp.Compare(a.order, b.order) }
	for _, p := range slices.SortedFunc(maps.Values(m.properties), byOrder) {
		if p.initialized != nil {
			events = append(events, p.initialized)
		}
		if p.last != nil {
			events = append(events, p.last)
		}
	}
	*m = Missed{}
	return events
}
