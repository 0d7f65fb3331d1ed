// Package alarms turns a vendor's signals, and what the scene shows, into events.
// Each signal has a detector, which feeds the properties that clients see.
// Alarms belong to their Mapper's goroutine.
package alarms

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/scene"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Alarms are those of one camera.
type Alarms struct {
	scene     *scene.Scene
	router    router
	catalogue *catalogue

	// detectors are the vendor's, in order of appearance.
	detectors []*detector
	byKey     map[detectorKey]*detector
	derived   derived
	foreign   foreign
	// sensors are the detectors of the bridge's own rules.
	sensors     map[Sensor]*detector
	sensorOrder []Sensor

	hasSubscription bool

	// These are of the frame being read: its number, its way, its layer, and its time if it has one.
	frame      uint64
	way        way
	layer      string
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
	way         way
}

// New returns Alarms that are to be configured.
func New(s *scene.Scene) *Alarms {
	return &Alarms{scene: s, byKey: map[detectorKey]*detector{}, sensors: map[Sensor]*detector{}, derived: newDerived(), foreign: newForeign()}
}

// Begin starts a document.
func (a *Alarms) Begin() {
	a.out.events = a.out.events[:0]
}

// SetTime gives the time of the events that follow.
func (a *Alarms) SetTime(now time.Time, instant clock.Instant) {
	a.out.now = now
	a.out.instant = instant
}

// Finish returns the document's events.
func (a *Alarms) Finish() []metadata.Event {
	a.repeatMotion()
	return a.out.events
}

// Read takes a frame that the scene has applied. The error says what a limit has kept out.
func (a *Alarms) Read(f *vendorin.Frame) (refused error) {
	a.frame++
	a.vendorTime = f.Time
	a.layer = f.Layer
	a.way = byFormat
	if f.Subscribed {
		a.way = bySubscription
	}
	a.noteNames(f.Signals)
	for i := range f.Signals {
		refused = cmp.Or(a.readSignal(&f.Signals[i], "", f.Signals[i+1:]), refused)
	}
	for i := range f.Events {
		refused = cmp.Or(a.readForeign(&f.Events[i]), refused)
	}
	for _, d := range a.detectors {
		if f.Routine && d.noteRecord(a.frame, a.out.instant) {
			a.end(d)
		}
	}
	return refused
}

// readSignal is given the signals that follow it in its frame.
func (a *Alarms) readSignal(signal *vendorin.Signal, instance string, rest []vendorin.Signal) error {
	d, err := a.detectorOf(signal, instance)
	switch {
	case err != nil:
	case signal.Gone:
		a.remove(d)
	case signal.Pulse && a.isHidden(signal):
	case signal.Pulse:
		if d.hidden { // What can be seen outweighs what cannot.
			d.hidden = false
			d.causes = d.causes[:0]
		}
		a.readPulse(d, pulse{cause: a.causeOf(signal), items: signal.Items, way: a.way})
	case a.isKnownState(d, signal):
	case d.told && !d.active && !signal.Active && d.key.isSwitch():
		// Most signals of most frames only say again that all is quiet.
	default:
		a.readState(d, signal, rest)
		a.watch(d, signal)
	}
	return err
}

func (a *Alarms) readPulse(d *detector, p pulse) {
	for _, p.property = range d.properties {
		if a.isKnown(&p.property.pulses, p.way, p.news()) {
			continue
		}
		if p.property.isPulse() {
			a.pulses = append(a.pulses, p)
			continue
		}
		if !d.isOn() {
			d.cause = p.cause
		}
		d.cause.update(p.cause)
		d.pulse(a.out.instant)
		d.pulsedBy = p.way
		a.touch(d)
	}
}

func (a *Alarms) readState(d *detector, signal *vendorin.Signal, rest []vendorin.Signal) {
	d.told = true
	d.setValue(signal.Value)
	d.noteCauses(signal)
	if a.way == byFormat {
		a.derived.noteState(d)
	}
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
		isRise := active && !d.active && !isEcho && !hasPulse(rest, signal) && !a.isHidden(signal)
		if p.isPulse() && isRise && !a.isKnown(&p.pulses, d.way, news{}) {
			a.pulses = append(a.pulses, pulse{property: p, cause: a.causeOf(signal)})
		}
	}
	d.switchTo(active)
	a.touch(d)
}

// watch gives a state the end that its format calls for. One with none lasts until it is ended, or the connection is lost.
func (a *Alarms) watch(d *detector, signal *vendorin.Signal) {
	d.mentioned = a.frame
	d.missingSince = clock.Never
	d.inEveryRecord = signal.Recurs == vendorin.InEveryRecord
	switch {
	case !d.active:
	case signal.Recurs == vendorin.WithObjects:
		d.deadline = a.out.instant.Add(a.scene.Timeout(a.layer))
	case signal.Hold > 0:
		d.deadline = a.out.instant.Add(signal.Hold)
	}
}

func hasPulse(list []vendorin.Signal, of *vendorin.Signal) bool {
	return slices.ContainsFunc(list, func(s vendorin.Signal) bool {
		return s.Pulse && s.Kind == of.Kind && s.ID == of.ID && s.Name == of.Name
	})
}

// causeOf puts a signal's objects and classes in ONVIF's terms.
func (a *Alarms) causeOf(signal *vendorin.Signal) cause {
	c := cause{since: a.startOf(signal)}
	for _, name := range signal.Classes[:min(len(signal.Classes), maxClasses)] {
		c.classes = append(c.classes, a.scene.TypeOf(name))
	}
	for _, object := range signal.Objects {
		id, class, isLive := a.scene.Find(object)
		switch {
		case isLive && a.scene.IsHidden(object):
		case isLive:
			c.objects = append(c.objects, id)
			c.classes = append(c.classes, class)
		case object <= math.MaxInt32:
			c.objects = append(c.objects, int(object))
		}
	}
	c.objects = sortedSet(c.objects)
	c.classes = slices.DeleteFunc(sortedSet(c.classes), func(class string) bool { return class == "" })
	return c
}

// startOf returns when a state began, on the clock of the documents.
func (a *Alarms) startOf(signal *vendorin.Signal) time.Time {
	age := signal.Age
	if !signal.Since.IsZero() {
		age = cmp.Or(a.vendorTime, a.out.now).Sub(signal.Since)
	}
	return a.out.now.Add(-max(age, 0))
}

// Recognize announces a plate.
func (a *Alarms) Recognize(read *metadata.Recognition) error {
	d, err := a.detectorOf(&vendorin.Signal{Kind: plateKind}, "")
	if err == nil {
		a.readPulse(d, pulse{recognition: read, way: a.way})
	}
	return err
}

// touch notes that a detector's properties may have changed.
func (a *Alarms) touch(d *detector) {
	for _, p := range d.properties {
		if !p.queued {
			p.queued = true
			a.changed = append(a.changed, p)
		}
	}
}

func (a *Alarms) end(d *detector) {
	if d.isOn() {
		d.end()
		a.touch(d)
	}
}

// EndRules ends the alarms that objects cause, but lets a pulse run out.
func (a *Alarms) EndRules() {
	for _, d := range a.detectors {
		if d.active && d.key.kind == vendorin.Rule && !d.ways.last[bySubscription].active {
			a.end(d)
		}
	}
}

// NextDeadline returns when the next alarm times out.
func (a *Alarms) NextDeadline() clock.Instant {
	next := clock.Never
	for _, d := range a.detectors {
		next = min(next, d.deadline)
	}
	return next
}

// Settle ends what is due, and tells clients of all that has changed.
func (a *Alarms) Settle(now clock.Instant) {
	for _, d := range a.detectors {
		if d.deadline <= now {
			a.end(d)
		}
		a.followCauses(d)
	}
	a.derive()
	a.flush()
}

func (a *Alarms) flush() {
	a.changed = slices.DeleteFunc(a.changed, func(p *property) bool {
		p.queued = !p.update(&a.out)
		return !p.queued
	})
	for _, p := range a.pulses {
		p.property.send(&a.out, "", facts{on: true, cause: p.cause, items: p.items, recognition: p.recognition})
	}
	a.pulses = a.pulses[:0]
}
