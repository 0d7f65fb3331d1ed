package ruleengine

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/alarms"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/scene"
)

const usualAspect = 16.0 / 9

// Configure takes other rules. One that keeps its name goes on from where it was, as far as it can.
// The alarms must then be given the Sensors.
func (e *Engine) Configure(list []rules.Rule, location *time.Location, aspect float64) {
	if !(aspect > 0) || math.IsInf(aspect, 0) {
		aspect = usualAspect
	}
	before := e.rules
	oldMask := e.ignoring()
	isStretched := aspect != e.aspect
	e.location = cmp.Or(location, time.UTC)
	e.aspect = aspect
	e.rules = nil
	e.raisesMotion = false
	for i := range list {
		isTaken := slices.ContainsFunc(e.rules, func(r *rule) bool { return rules.SameName(r.Name, list[i].Name) })
		if list[i].Check() == nil && !isTaken && len(e.rules) < rules.MaxRules {
			e.rules = append(e.rules, newRule(&list[i], aspect))
			e.raisesMotion = e.raisesMotion || list[i].Motion
		}
	}
	if len(e.rules) == 0 {
		e.forgetObjects()
	}

	origins := make([]int, len(e.rules))
	for i, r := range e.rules {
		origins[i] = slices.IndexFunc(before, func(old *rule) bool { return old.Name == r.Name && old.Type.HasLines() == r.Type.HasLines() })
		if origins[i] >= 0 {
			r.inherit(before[origins[i]])
		}
	}
	for _, o := range e.objects {
		e.carryOver(o, before, origins, isStretched)
	}
	if !reflect.DeepEqual(oldMask, e.ignoring()) {
		e.setMask()
	}
	e.adopt(e.movement.stoppedAt)
}

// carryOver keeps an object's sides and visits, and judges it anew by the shapes that are new or have moved.
func (e *Engine) carryOver(o *object, before []*rule, origins []int, isStretched bool) {
	old := o.progress
	o.progress = make([]progress, len(e.rules))
	if isStretched && o.hasPlace {
		o.place = placeOf(&o.track.Object().Box, e.aspect)
		o.origin = o.place.centre
	}
	for i, r := range e.rules {
		if r.isOff() {
			continue
		}
		from := origins[i]
		if from >= 0 && !isStretched && r.hasShapeOf(before[from]) {
			o.progress[i] = old[from]
			continue
		}
		if from >= 0 {
			o.progress[i].visit = old[from].visit
		}
		e.start(o, i, r)
	}
}

// adopt starts to follow the live tracks that have been seen since an instant, which their source may not mention again.
func (e *Engine) adopt(since clock.Instant) {
	if len(e.rules) == 0 || e.movement.resting {
		return
	}
	for _, t := range e.scene.Live() {
		if e.byTrack[t] == nil && !t.IsHidden() && t.LastSeen() >= since {
			e.see(t)
		}
	}
}

func (e *Engine) forgetObjects() {
	e.objects = nil
	clear(e.byTrack)
}

// Sensors returns all that the rules can tell clients.
func (e *Engine) Sensors() (sensors []alarms.Sensor) {
	for _, r := range e.rules {
		for _, s := range []alarms.Sensor{r.counter, r.crossed, r.inside, r.loitering} {
			if s.Kind != 0 {
				sensors = append(sensors, s)
			}
		}
	}
	if e.raisesMotion {
		sensors = append(sensors, motionSensor())
	}
	return sensors
}

// ignoring returns the rules that hide objects.
func (e *Engine) ignoring() (list []rules.Rule) {
	for _, r := range e.rules {
		if r.Type == rules.Ignore && !r.isOff() {
			list = append(list, r.Rule)
		}
	}
	return list
}

func (e *Engine) setMask() {
	if e.movement.resting || len(e.ignoring()) == 0 {
		e.scene.SetMask(nil)
		return
	}
	e.scene.SetMask(func(t *scene.Track) bool {
		return slices.ContainsFunc(e.rules, func(r *rule) bool { return r.Type == rules.Ignore && e.hides(r, t) })
	})
}

// hides keeps an object hidden until it is clear of the edge, so that one that trembles there does not blink.
func (e *Engine) hides(r *rule, t *scene.Track) bool {
	if r.isOff() || !t.Object().HasShape {
		return false
	}
	at, margin := placeOf(&t.Object().Box, e.aspect), onLine
	if t.IsHidden() {
		margin = at.band
	}
	return r.shapes[0].holds(at.anchor(r.Anchor), margin) && r.admits(t)
}
