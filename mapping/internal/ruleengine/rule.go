package ruleengine

import (
	"reflect"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/alarms"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/scene"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// maxVerdicts bounds the classes that a rule remembers having judged.
const maxVerdicts = 32

// A rule is a definition with what has come of it.
type rule struct {
	rules.Rule
	// shapes are its polylines, or its polygon.
	shapes   []shape
	classes  []rules.Class
	verdicts []verdict
	// These are its sensors. Those that it does not have are zero.
	crossed, counter, inside, loitering alarms.Sensor

	// isMoving says that it has a reason to raise motion.
	isOn, isLoitering, isMoving bool
	crossedUntil                clock.Instant
	crossings                   uint64

	count rules.Count
	// isScheduled says that count.Until follows from the present ResetTimes.
	isScheduled bool
	// reported is the count that clients know, which must stand until quietUntil.
	reported   vendorin.Optional[int32]
	quietUntil clock.Instant
}

// A verdict says whether a rule names a class. It spares comparing names in every frame.
type verdict struct {
	class rules.Class
	named bool
}

func newRule(definition *rules.Rule, aspect float64) *rule {
	r := &rule{Rule: definition.Clone()}
	for _, polyline := range r.Segments {
		r.shapes = append(r.shapes, newShape(polyline, aspect))
	}
	if len(r.Field) > 0 {
		r.shapes = append(r.shapes, newShape(slices.Concat(r.Field, r.Field[:1]), aspect))
	}
	for _, name := range r.Classes {
		class, _ := rules.ParseClass(name)
		r.classes = append(r.classes, class)
	}

	if r.Type == rules.LineDetector || r.SendCrossings {
		r.crossed = alarms.Sensor{Name: r.Name, Kind: vendorin.Rule, Type: vendorin.RuleLine}
	}
	if r.Type == rules.LoiteringDetector || r.Loitering > 0 {
		r.loitering = alarms.Sensor{Name: r.Name, Kind: vendorin.Rule, Type: vendorin.RuleLoitering}
	}
	switch r.Type {
	case rules.LineCounting:
		r.counter = alarms.Sensor{Name: r.Name, Kind: vendorin.Counter}
	case rules.OccupancyCounting:
		r.counter = alarms.Sensor{Name: r.Name, Kind: vendorin.Occupancy}
	case rules.FieldDetector:
		r.inside = alarms.Sensor{Name: r.Name, Kind: vendorin.Rule, Type: vendorin.RuleField}
	case rules.ObjectDetection:
		r.inside = alarms.Sensor{Name: r.Name, Kind: vendorin.ClassesInView}
	default:
	}
	return r
}

// inherit takes over from the rule that had its name.
func (r *rule) inherit(old *rule) {
	r.crossings = old.crossings
	r.crossedUntil = old.crossedUntil
	if r.Type != old.Type {
		return
	}
	r.count = old.count
	r.reported = old.reported
	r.quietUntil = old.quietUntil.Add(time.Duration(r.ReportTimeInterval - old.ReportTimeInterval))
}

// isOff reports whether no object can concern the rule.
func (r *rule) isOff() bool {
	return r.Disarmed || len(r.shapes) == 0 && r.Type != rules.LoiteringDetector && r.Type != rules.ObjectDetection
}

// hasShapeOf reports whether what another rule knows of objects' places holds for this one.
func (r *rule) hasShapeOf(old *rule) bool {
	return !old.isOff() && old.Type != rules.Ignore && r.Anchor == old.Anchor && reflect.DeepEqual(r.shapes, old.shapes)
}

// takes reports whether a track counts. A part does only if the rule names its class, and not its owner's.
func (r *rule) takes(t *scene.Track) bool {
	if t.Object().Removed || !r.admits(t) {
		return false
	}
	owner := t.Owner()
	return owner == nil || len(r.classes) > 0 && !r.names(owner)
}

// admits applies the filters.
func (r *rule) admits(t *scene.Track) bool {
	const rounding = 1e-6 // Some formats have only 32 bits for a likelihood.
	return t.Confidence()+rounding >= r.Confidence && (len(r.classes) == 0 || r.names(t))
}

func (r *rule) names(t *scene.Track) bool {
	var class rules.Class
	class.Type, class.Vehicle = t.Class()
	for _, v := range r.verdicts {
		if v.class == class {
			return v.named
		}
	}
	named := slices.ContainsFunc(r.classes, func(c rules.Class) bool { return c.Covers(class) })
	if len(r.verdicts) < maxVerdicts {
		r.verdicts = append(r.verdicts, verdict{class, named})
	}
	return named
}
