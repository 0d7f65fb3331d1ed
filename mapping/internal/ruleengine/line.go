package ruleengine

import (
	"math"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
)

// crossingLength is how long a crossing raises motion: that of any pulse.
const crossingLength = 2 * time.Second

// A pass is an object's way over one polyline. It is a crossing once the object has
// gone through the line itself, and is clear of the band on the other side.
type pass struct {
	// last is its last anchor that was not on the line.
	last    point
	started bool
	// from is where it was first seen, or last clear of the band.
	from point
	// net is how often it has gone through to the right since then, less how often to the left.
	net int
	// due, if not zero, is when a jump over the line will be believed.
	due clock.Instant
}

func (e *Engine) followLine(o *object, index int, r *rule, delay time.Duration) {
	at, passes := o.place.anchor(r.Anchor), o.progress[index].passes
	for i := range passes {
		p := &passes[i]
		if side := p.moveTo(at, &r.shapes[i], o.place.band, e.now, delay); side != 0 {
			e.cross(o, index, i, side)
		}
	}
}

// moveTo returns the side that the object has crossed to, or 0.
func (p *pass) moveTo(at point, line *shape, band float64, now clock.Instant, delay time.Duration) (crossedTo int) {
	isClear, side := true, 0
	if p.net != 0 || !line.isFar(at, band) {
		var offset point
		offset, side = line.nearest(at)
		if offset.dot(offset) <= onLine*onLine {
			return 0
		}
		// Boxes are clipped, so no anchor gets further from a line along the lower edge than that edge.
		isClear = offset.dot(offset) > band*band || at.y >= 1-inset && offset.y > math.Abs(offset.x)
	}
	if !p.started {
		*p = pass{last: at, started: true, from: at}
		return 0
	}
	cuts := line.cuts(p.last, at)
	p.last = at
	p.net += cuts
	if cuts != 0 || !isClear {
		p.due = 0
	}
	switch {
	case !isClear || p.due != 0:
		return 0
	case cuts == 0 && p.net*side < 0:
		p.net = 0 // It has come back round the line's end.
	case cuts != 0 && p.net != 0 && delay > 0:
		p.due = now.Add(delay)
		return 0
	}
	return p.close()
}

func (p *pass) close() (crossedTo int) {
	crossedTo = min(max(p.net, -1), 1)
	*p = pass{last: p.last, started: true, from: p.last}
	return crossedTo
}

// closePasses settles the crossings of an object that is gone before it has cleared the band.
func (e *Engine) closePasses(o *object) {
	for index, r := range e.rules {
		passes := o.progress[index].passes
		for i := range passes {
			p := &passes[i]
			if p.net == 0 {
				continue
			}
			// One that has only ever trembled on the line has crossed nothing.
			before, _ := r.shapes[i].nearest(p.from)
			after, side := r.shapes[i].nearest(p.last)
			if before.length()+after.length() > o.place.band && p.net*side >= 0 {
				e.cross(o, index, i, p.close())
			}
		}
		o.progress[index].passes = nil
	}
}

// cross takes a crossing of one of a rule's polylines.
func (e *Engine) cross(o *object, index, polyline, side int) {
	r, p := e.rules[index], &o.progress[index]
	if r.Direction == rules.Left && side > 0 || r.Direction == rules.Right && side < 0 {
		p.passed &^= 1 << polyline
		return
	}
	p.passed |= 1 << polyline
	if r.PassAllPolylines && p.passed != 1<<len(r.shapes)-1 || !r.takes(o.track) {
		return
	}
	p.passed = 0
	r.crossings++
	r.crossedUntil = e.now.Add(crossingLength)
	if r.crossed.Kind != 0 {
		class, _ := o.track.Class()
		e.alarms.Pulse(r.crossed, o.track.Object().ID, class)
	}
	switch r.Type {
	case rules.LineCounting:
		e.add(r, 1)
	case rules.OccupancyCounting:
		e.add(r, side)
	default:
	}
}

func (e *Engine) settleLine(index int, r *rule) {
	for _, o := range e.objects {
		passes := o.progress[index].passes
		for i := range passes {
			if p := &passes[i]; p.due != 0 && e.isDue(p.due) {
				e.cross(o, index, i, p.close())
			}
		}
	}
	r.isOn = !r.Disarmed && !e.isDue(r.crossedUntil)
	r.isMoving = r.isOn
	if r.Type.Counts() {
		e.report(r)
	}
}
