package mapping

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// alarms turns the vendor's signals, and what the scene shows, into events.
type alarms struct {
	scene     *scene
	router    router
	catalogue *catalogue

	// detectors are the vendor's, in order of appearance.
	detectors []*detector
	byKey     map[detectorKey]*detector
	derived   derived
	foreign   foreign

	// vendorTime is that of the frame being read, if it has one.
	vendorTime time.Time

	properties map[propertyKey]*property
	// changed and pulses wait for the end of the frame, so that one window
	// going off as another comes on is no change in motion.
	changed []*property
	pulses  []pulse
	out     outbox
}

// A pulse is one occurrence, for a property that has moments and no state.
type pulse struct {
	property    *property
	cause       cause
	items       []vendorin.Item
	recognition *metadata.Recognition
}

func newAlarms(s *scene) *alarms {
	return &alarms{scene: s, byKey: map[detectorKey]*detector{}, derived: newDerived(), foreign: newForeign()}
}

func (a *alarms) begin() {
	a.out.events = a.out.events[:0]
}

func (a *alarms) read(f *vendorin.Frame) (refused error) {
	a.vendorTime = f.Time
	a.noteNames(f.Signals)
	in := a.scene.layerOf(f.Layer)
	for i := range f.Signals {
		refused = cmp.Or(a.readSignal(&f.Signals[i], "", in, f.Signals[i+1:]), refused)
	}
	for i := range f.Events {
		refused = cmp.Or(a.readForeign(&f.Events[i]), refused)
	}
	for _, d := range a.detectors {
		if f.Routine && d.noteRecord(a.scene.frame, a.out.instant) {
			a.end(d)
		}
	}
	return refused
}

// readSignal is given the signals that follow it in its frame.
func (a *alarms) readSignal(signal *vendorin.Signal, instance string, in *layer, rest []vendorin.Signal) error {
	d, err := a.detectorOf(signal, instance)
	switch {
	case err != nil:
	case signal.Gone:
		a.remove(d)
	case signal.Pulse:
		a.readPulse(d, pulse{cause: a.causeOf(signal), items: signal.Items})
	case d.told && !d.active && !signal.Active && d.key.isSwitch():
		// Most signals of most frames only say again that all is quiet.
	default:
		a.readState(d, signal, rest)
		a.watch(d, signal, in)
	}
	return err
}

func (a *alarms) readPulse(d *detector, p pulse) {
	for _, p.property = range d.properties {
		if p.property.isPulse() {
			a.pulses = append(a.pulses, p)
			continue
		}
		if !d.isOn() {
			d.cause = p.cause
		}
		d.cause.update(p.cause)
		d.pulse(a.out.instant)
		a.touch(d)
	}
}

func (a *alarms) readState(d *detector, signal *vendorin.Signal, rest []vendorin.Signal) {
	d.told = true
	d.setValue(signal.Value)
	a.derived.noteState(d)
	active := signal.Active && !d.key.isCount()
	if d.key.isLevel() {
		active = d.value > 0
	}

	if active && (!d.key.isLevel() || !d.isOn()) {
		news := a.causeOf(signal)
		if !d.isOn() || d.key.kind == vendorin.ClassesInView {
			d.cause = news
		}
		d.cause.update(news)
	}
	for _, p := range d.properties {
		// A rise is an occurrence too, unless the source tells of that apart.
		isEcho := signal.Echo && p.ruleType == vendorin.RuleLine
		if p.isPulse() && active && !d.active && !isEcho && !hasPulse(rest, signal) {
			a.pulses = append(a.pulses, pulse{property: p, cause: a.causeOf(signal)})
		}
	}
	d.switchTo(active)
	a.touch(d)
}

// watch gives a state the end that its format calls for. One with none lasts until it is ended, or the connection is lost.
func (a *alarms) watch(d *detector, signal *vendorin.Signal, in *layer) {
	d.mentioned = a.scene.frame
	d.missingSince = never
	d.inEveryRecord = signal.Recurs == vendorin.InEveryRecord
	switch {
	case !d.active:
	case signal.Recurs == vendorin.WithObjects:
		d.deadline = a.out.instant.add(a.scene.timeout(in))
	case signal.Hold > 0:
		d.deadline = a.out.instant.add(min(signal.Hold, longestStep))
	}
}

func hasPulse(list []vendorin.Signal, of *vendorin.Signal) bool {
	return slices.ContainsFunc(list, func(s vendorin.Signal) bool {
		return s.Pulse && s.Kind == of.Kind && s.ID == of.ID && s.Name == of.Name
	})
}

// causeOf puts a signal's objects and classes in ONVIF's terms.
func (a *alarms) causeOf(signal *vendorin.Signal) cause {
	c := cause{since: a.startOf(signal)}
	for _, name := range signal.Classes[:min(len(signal.Classes), maxVotes)] {
		c.classes = append(c.classes, a.scene.describer.classifier.lookUp(name).Type)
	}
	for _, object := range signal.Objects {
		t := a.scene.byVendor[object]
		switch {
		case t != nil:
			c.objects = append(c.objects, t.id)
			c.classes = append(c.classes, t.class)
		case object <= math.MaxInt32:
			c.objects = append(c.objects, int(object))
		}
	}
	c.objects = sortedSet(c.objects)
	c.classes = slices.DeleteFunc(sortedSet(c.classes), func(class string) bool { return class == "" })
	return c
}

// startOf returns when a state began, on the clock of the documents.
func (a *alarms) startOf(signal *vendorin.Signal) time.Time {
	age := signal.Age
	if !signal.Since.IsZero() {
		age = cmp.Or(a.vendorTime, a.out.now).Sub(signal.Since)
	}
	return a.out.now.Add(-max(age, 0))
}

// recognize announces a plate.
func (a *alarms) recognize(read *metadata.Recognition) error {
	d, err := a.detectorOf(&vendorin.Signal{Kind: plateKind}, "")
	if err == nil {
		a.readPulse(d, pulse{recognition: read})
	}
	return err
}

// touch notes that a detector's properties may have changed.
func (a *alarms) touch(d *detector) {
	for _, p := range d.properties {
		if !p.queued {
			p.queued = true
			a.changed = append(a.changed, p)
		}
	}
}

func (a *alarms) end(d *detector) {
	if d.isOn() {
		d.end()
		a.touch(d)
	}
}

// rest ends every alarm. Counters keep their counts.
func (a *alarms) rest() {
	a.foreign.rest(&a.out)
	for _, d := range a.detectors {
		a.end(d)
	}
}

// endRules ends the alarms that objects cause, but lets a pulse run out.
func (a *alarms) endRules() {
	for _, d := range a.detectors {
		if d.active && d.key.kind == vendorin.Rule {
			a.end(d)
		}
	}
}

func (a *alarms) nextDeadline() instant {
	next := never
	for _, d := range a.detectors {
		next = min(next, d.deadline)
	}
	return next
}

func (a *alarms) expire(now instant) {
	for _, d := range a.detectors {
		if d.deadline <= now {
			a.end(d)
		}
	}
}

func (a *alarms) flush() {
	a.changed = slices.DeleteFunc(a.changed, func(p *property) bool {
		p.queued = !p.update(&a.out)
		return !p.queued
	})
	for _, p := range a.pulses {
		p.property.send(&a.out, "", facts{on: true, cause: p.cause, items: p.items, recognition: p.recognition})
	}
	a.pulses = a.pulses[:0]
}
