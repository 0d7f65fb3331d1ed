// Package ruleengine evaluates the bridge's own lines and zones. It reads the
// scene, hides from it what is to be ignored, and feeds the alarms.
// An Engine belongs to its Mapper's goroutine.
package ruleengine

import (
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/alarms"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/scene"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// An Engine evaluates the rules of one camera.
type Engine struct {
	scene    *scene.Scene
	alarms   *alarms.Alarms
	rules    []*rule
	location *time.Location
	aspect   float64
	movement movement
	// raisesMotion says that some rule can.
	raisesMotion bool

	// objects are the tracks that are shown, in order of appearance.
	objects []*object
	byTrack map[*scene.Track]*object

	// wall and now are the present, on the documents' clock and on that of timeouts.
	wall time.Time
	now  clock.Instant
	// deadline is the next that Settle has found, and resetDeadline that of the next ResetTime.
	deadline, resetDeadline clock.Instant
	inside, loitering       members
}

// motionSensor is on while any rule raises motion.
func motionSensor() alarms.Sensor {
	return alarms.Sensor{Kind: vendorin.Motion}
}

// New returns an Engine without rules.
func New(s *scene.Scene, a *alarms.Alarms) *Engine {
	return &Engine{scene: s, alarms: a, byTrack: map[*scene.Track]*object{}, deadline: clock.Never, resetDeadline: clock.Never}
}

// SetTime gives the time of what follows.
func (e *Engine) SetTime(wall time.Time, now clock.Instant) {
	e.wall = wall
	e.now = now
	e.resumeIfStill()
}

// Read takes the frame that the scene has just applied.
func (e *Engine) Read() {
	if len(e.rules) == 0 || e.movement.resting {
		return
	}
	for _, t := range e.scene.Listed() {
		e.see(t)
	}
}

// Rest is for a scene that has been emptied because its source is lost.
func (e *Engine) Rest() {
	e.sweep()
	for _, r := range e.rules {
		r.crossedUntil = 0
	}
	e.movement.ptz.Valid = false
}

// NextDeadline returns when a rule next changes by itself.
func (e *Engine) NextDeadline() clock.Instant {
	return min(e.deadline, e.resetDeadline)
}

// isDue reports whether an instant has come. If not, it makes sure of a Settle then.
func (e *Engine) isDue(at clock.Instant) bool {
	if at > e.now {
		e.deadline = min(e.deadline, at)
	}
	return at <= e.now
}

// Settle does what is due, and gives the alarms the state of each rule.
func (e *Engine) Settle() {
	e.deadline = clock.Never
	if e.resetDeadline <= e.now {
		e.resetDeadline = clock.Never
	}
	if len(e.rules) == 0 {
		return
	}
	if m := &e.movement; m.resting && !m.told {
		e.deadline = m.stoppedAt.Add(settlingTime)
	}
	e.sweep()
	motion := false
	for i, r := range e.rules {
		switch {
		case r.Type.HasLines():
			e.settleLine(i, r)
		case r.Type != rules.Ignore:
			e.settleZone(i, r)
		}
		motion = motion || r.Motion && r.isMoving
	}
	if e.raisesMotion {
		e.alarms.Set(motionSensor(), motion)
	}
}

// sweep lets go of the tracks that have ended or are hidden.
func (e *Engine) sweep() {
	e.objects = slices.DeleteFunc(e.objects, func(o *object) bool {
		if !o.track.HasEnded() && !o.track.IsHidden() {
			return false
		}
		e.closePasses(o)
		delete(e.byTrack, o.track)
		return true
	})
}

// AppendStates appends what each rule shows.
func (e *Engine) AppendStates(states []rules.State) []rules.State {
	for _, r := range e.rules {
		on := r.isOn
		if r.Type == rules.Ignore {
			on = slices.ContainsFunc(e.scene.Live(), func(t *scene.Track) bool { return t.IsHidden() && e.hides(r, t) })
		}
		states = append(states, rules.State{
			Name: r.Name, On: on, Loitering: r.isLoitering, Count: r.count.Value, Crossings: r.crossings, Resting: e.movement.resting,
		})
	}
	return states
}
