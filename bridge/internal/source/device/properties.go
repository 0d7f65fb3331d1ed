package device

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

const (
	// usualHold ends the alarms of a camera that is seen to send no ends, as Reolink.
	usualHold = 30 * time.Second
	// confirmationWait is how long a new pull point has to say that a state is still on.
	confirmationWait = 10 * time.Second
	maxProperties    = 2000
	longestProperty  = 16 << 10
)

// properties holds the camera's last word on each state, and ends those whose end has gone missing.
type properties struct {
	byIdentity map[string]*property
	// hold is the user's, or zero.
	hold time.Duration
	// These are what the camera has shown of its habits.
	tellsStates, startsAtRest, repeatsAlarms, endsAlarms bool
}

type property struct {
	last *notification
	told time.Time
	// doubted is set while the state is from a pull point that has gone.
	doubted time.Time
}

func newProperties(hold time.Duration) properties {
	return properties{byIdentity: map[string]*property{}, hold: hold}
}

func (ps *properties) note(n *notification) {
	known := ps.byIdentity[n.identity]
	ps.tellsStates = ps.tellsStates || n.isInitial
	if n.isDetectors() {
		ps.startsAtRest = ps.startsAtRest || n.isOff && n.isInitial
		ps.endsAlarms = ps.endsAlarms || n.isOff && !n.isInitial
		ps.repeatsAlarms = ps.repeatsAlarms || n.isOn && !n.isInitial && known != nil && known.last.isOn
	}
	switch {
	case n.identity == "" || n.isDeleted || len(n.xml) > longestProperty:
		delete(ps.byIdentity, n.identity)
	case known != nil || len(ps.byIdentity) < maxProperties:
		ps.byIdentity[n.identity] = &property{last: n, told: time.Now()}
	}
}

// endOf returns when the bridge ends a state, or zero if it waits for the camera.
func (ps *properties) endOf(p *property) time.Time {
	losesEnds := !ps.endsAlarms && (!ps.startsAtRest || ps.repeatsAlarms)
	switch {
	case !p.last.isOn:
	case !p.doubted.IsZero() && (ps.tellsStates || p.last.isDetectors()):
		return p.doubted.Add(confirmationWait)
	case p.last.isDetectors() && (ps.hold > 0 || losesEnds):
		return p.told.Add(cmp.Or(ps.hold, usualHold))
	}
	return time.Time{}
}

func (ps *properties) untilNextEnd(longest time.Duration) time.Duration {
	for _, p := range ps.byIdentity {
		if end := ps.endOf(p); !end.IsZero() {
			longest = min(longest, time.Until(end))
		}
	}
	return longest
}

func (ps *properties) endOverdue() (ends []*notification) {
	for _, p := range ps.byIdentity {
		if end := ps.endOf(p); !end.IsZero() && time.Until(end) < shortestPull/2 {
			p.last = p.last.ended()
			ends = append(ends, p.last)
		}
	}
	return ends
}

func (ps *properties) doubt() {
	for _, p := range ps.byIdentity {
		p.doubted = cmp.Or(p.doubted, time.Now())
	}
}

func (ps *properties) forget() {
	clear(ps.byIdentity)
}

func (ps *properties) all() (states []*notification) {
	for _, identity := range slices.Sorted(maps.Keys(ps.byIdentity)) {
		states = append(states, ps.byIdentity[identity].last)
	}
	return states
}
