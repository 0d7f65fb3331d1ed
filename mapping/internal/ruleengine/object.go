package ruleengine

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/scene"
)

const (
	// idleJumpDelay replaces rules.JumpDelay for an object that stood still, whose box changes as others pass it.
	idleJumpDelay = 1500 * time.Millisecond
	// parkedAfter is how long a box must stand before the leap of one edge is taken for a shadow or a passer-by.
	parkedAfter = 5 * time.Second
	// longestReturn is how far back along its way an object can turn up after it was missed. Beyond that, its id has gone to another.
	longestReturn = 0.4
)

// An object is what the rules know of one track.
type object struct {
	track *scene.Track
	// progress is by the rules' places in the list.
	progress []progress

	hasPlace bool
	place    place
	seen     clock.Instant
	wasIdle  bool
	// origin is where its centre was first, and step how its lower edge has moved last.
	origin, step point
	// rest is where it has stood since restsSince.
	rest       place
	restsSince clock.Instant
}

// progress is how far an object has got with one rule.
type progress struct {
	// passes are by polyline, and passed has a bit for each that it has crossed since it was last counted.
	passes []pass
	passed uint
	visit  visit
}

// see takes a track's latest box.
func (e *Engine) see(t *scene.Track) {
	o := e.byTrack[t]
	if o == nil {
		o = &object{track: t, progress: make([]progress, len(e.rules))}
		e.byTrack[t] = o
		e.objects = append(e.objects, o)
	}
	seen := t.Object()
	if !seen.HasShape {
		e.seeWithoutShape(o)
		return
	}
	at := placeOf(&seen.Box, e.aspect)
	if !o.hasPlace || o.isAnother(&at) {
		e.closePasses(o)
		*o = object{track: t, progress: o.progress, hasPlace: true, place: at, origin: at.centre, seen: e.now, wasIdle: seen.Idle}
		o.rest = at
		o.restsSince = e.now
		for i, r := range e.rules {
			e.start(o, i, r)
		}
		return
	}
	if seen.Idle && o.wasIdle || o.isParked(&at, e.now) {
		return // However its box changes, it has gone nowhere.
	}
	delay := o.moveTo(&at, e.now)
	o.wasIdle = seen.Idle
	for i, r := range e.rules {
		switch {
		case r.Type == rules.Ignore || r.isOff():
		case r.Type.HasLines():
			e.followLine(o, i, r, delay)
		default:
			e.followZone(o, i, r, delay)
		}
	}
}

// seeWithoutShape is for an object that is outside the picture, or whose source tells no place.
func (e *Engine) seeWithoutShape(o *object) {
	e.closePasses(o)
	o.hasPlace = false
	for i, r := range e.rules {
		e.start(o, i, r)
	}
}

// start judges an object by where it is, whatever way it has come.
func (e *Engine) start(o *object, index int, r *rule) {
	p := &o.progress[index]
	switch {
	case r.Type == rules.Ignore || r.isOff():
	case !r.Type.HasLines():
		p.visit.set(len(r.shapes) == 0 || o.hasPlace && r.shapes[0].holds(o.place.anchor(r.Anchor), onLine), e.now, 0)
	case o.hasPlace:
		p.passes = make([]pass, len(r.shapes))
		p.passed = 0
		e.followLine(o, index, r, 0)
	}
}

// isAnother reports whether a tracker has used the object's id again without a word.
func (o *object) isAnother(at *place) bool {
	if !o.track.WasMissed() {
		return false
	}
	leap := at.centre.minus(o.place.centre)
	return leap.length() > longestReturn && leap.dot(o.place.centre.minus(o.origin)) < 0
}

// isParked reports whether one edge alone has leapt, of a box that has long stood still.
func (o *object) isParked(at *place, now clock.Instant) bool {
	moved := at.movedEdges(&o.rest)
	if moved == 1 && now >= o.restsSince.Add(parkedAfter) && at.movedEdges(&o.place) == 1 {
		return true
	}
	if moved > 0 {
		o.rest = *at
		o.restsSince = now
	}
	return false
}

// moveTo returns how long the move is in doubt. One at a steady speed, however fast, is not.
func (o *object) moveTo(at *place, now clock.Instant) (delay time.Duration) {
	step := at.bottom.minus(o.place.bottom)
	surprise := step.minus(o.step)
	switch squared := surprise.dot(surprise); {
	case squared <= at.band*at.band || squared <= 2*o.step.dot(o.step):
	case o.wasIdle:
		delay = idleJumpDelay
	case now < o.seen.Add(rules.JumpDelay) && !o.track.IsHeld():
		delay = rules.JumpDelay // A slower source would not correct itself in time.
	}
	o.place = *at
	o.step = step
	o.seen = now
	return delay
}
