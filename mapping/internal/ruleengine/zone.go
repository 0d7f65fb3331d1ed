package ruleengine

import (
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/alarms"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
)

// A visit is an object's stay in a zone.
type visit struct {
	// inside says that it has begun, at since. It raises nothing before believed.
	inside          bool
	since, believed clock.Instant
	// leaves, if not zero, is when a jump out of the zone will be believed.
	leaves clock.Instant
	// counts and loiters say that its time has come for either alarm. They stay when a frame misses the object.
	counts, loiters bool
}

// set takes where the object is, and how long that is in doubt.
func (v *visit) set(inside bool, now clock.Instant, delay time.Duration) {
	switch {
	case inside && v.inside:
		v.leaves = 0
	case inside:
		*v = visit{inside: true, since: now, believed: now.Add(delay)}
	case !v.inside || v.leaves != 0:
	case delay > 0 && now >= v.believed:
		v.leaves = now.Add(delay)
	default:
		*v = visit{}
	}
}

// followZone lets an object in at the edge, and out only once it is clear of the band.
func (e *Engine) followZone(o *object, index int, r *rule, delay time.Duration) {
	if len(r.shapes) == 0 {
		return
	}
	v, margin := &o.progress[index].visit, onLine
	if v.inside {
		margin = o.place.band
	}
	v.set(r.shapes[0].holds(o.place.anchor(r.Anchor), margin), e.now, delay)
}

// members are the objects that hold an alarm on.
type members struct {
	ids     []int
	classes []string
	since   clock.Instant
}

func (m *members) reset() {
	*m = members{ids: m.ids[:0], classes: m.classes[:0], since: clock.Never}
}

func (m *members) add(o *object, since clock.Instant) {
	m.ids = append(m.ids, o.track.Object().ID)
	m.since = min(m.since, since)
	if class, _ := o.track.Class(); class != "" && !slices.Contains(m.classes, class) {
		m.classes = append(m.classes, class)
	}
}

func (e *Engine) settleZone(index int, r *rule) {
	e.inside.reset()
	e.loitering.reset()
	r.isMoving = false
	for _, o := range e.objects {
		v := &o.progress[index].visit
		if v.leaves != 0 && e.isDue(v.leaves) {
			*v = visit{}
		}
		if !v.inside || !r.takes(o.track) {
			continue
		}
		v.counts = r.inside.Kind != 0 && (v.counts || e.hasStayed(o, v, r.After))
		v.loiters = r.loitering.Kind != 0 && (v.loiters || e.hasStayed(o, v, r.Loitering))
		if v.counts {
			e.inside.add(o, v.since)
		}
		if v.loiters {
			e.loitering.add(o, v.since)
		}
		r.isMoving = r.isMoving || (v.counts || v.loiters) && !o.track.Object().Idle
	}
	r.isLoitering = len(e.loitering.ids) > 0
	r.isOn = r.isLoitering || len(e.inside.ids) > 0
	e.tell(r.inside, &e.inside)
	e.tell(r.loitering, &e.loitering)
}

// hasStayed reports whether a visit has lasted long enough. A track outlives its object by
// its timeout, so the time alone does not do: the object must still be taken to be there.
func (e *Engine) hasStayed(o *object, v *visit, least rules.Duration) bool {
	return e.isDue(max(v.since.Add(time.Duration(least)), v.believed)) && v.leaves == 0 && e.scene.IsPresent(o.track, e.now)
}

func (e *Engine) tell(sensor alarms.Sensor, m *members) {
	if sensor.Kind == 0 {
		return
	}
	slices.Sort(m.ids)
	slices.Sort(m.classes)
	e.alarms.Switch(sensor, m.ids, m.classes, e.wall.Add(time.Duration(min(m.since, e.now)-e.now)))
}
