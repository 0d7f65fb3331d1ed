package alarms

import (
	"math"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	// pulseLength is how long a pulse keeps a state on. Recorders that poll never see a shorter one.
	pulseLength = 2 * time.Second
	// absenceLimit is how long records may come without a state that belongs in every one.
	absenceLimit = 5 * time.Second
)

// A detectorKey is what a vendor tells its signals apart by.
type detectorKey struct {
	meaning
	id, name string
	// instance tells apart the properties of a topic that the user has made a rule.
	instance string
}

// A detector is the state of one of the vendor's signals, or of one that the mapper derives.
type detector struct {
	key        detectorKey
	properties []*property
	// match is the entry under `rules:` that has found it, if one has.
	match ruleMatch

	// way is the one by which it first came, and pulsedBy that of its last pulse.
	way, pulsedBy way
	ways          ways

	// told says that the source has given its state, and active is that state.
	told, active bool
	pulsing      bool
	// deadline ends the pulse, or a state that is no longer repeated.
	deadline clock.Instant
	// inEveryRecord marks a state that ends by its absence, which counts from missingSince.
	inEveryRecord bool
	missingSince  clock.Instant
	// mentioned numbers the last frame that gave the state.
	mentioned uint64

	value int64
	cause cause
	// causes are the objects of its state, by the vendor's ids, and hidden says that the scene hides them all.
	causes []vendorin.ID
	hidden bool
}

// A cause is what is known of why a signal is on.
type cause struct {
	objects []int
	classes []string
	since   time.Time
}

func newDetector(key detectorKey) *detector {
	return &detector{key: key, deadline: clock.Never, missingSince: clock.Never}
}

func (d *detector) isOn() bool {
	return d.active || d.pulsing
}

// switchTo takes a state from the source, which keeps its own times: on replaces a pulse, and off leaves one alone.
func (d *detector) switchTo(active bool) {
	d.active = active
	if active || !d.pulsing {
		d.pulsing = false
		d.deadline = clock.Never
	}
}

// pulse starts a pulse or extends it, unless the source has the state on.
func (d *detector) pulse(now clock.Instant) {
	if !d.active {
		d.pulsing = true
		d.deadline = now.Add(pulseLength)
	}
}

func (d *detector) end() {
	d.pulsing = false
	d.ways.last = [2]news{}
	d.switchTo(false)
	if d.key.isLevel() {
		d.value = 0
	}
	if d.key.kind == vendorin.ClassesInView {
		d.cause.classes = nil
	}
}

// setValue keeps a value within what its topic declares.
func (d *detector) setValue(value int64) {
	d.value = min(max(value, math.MinInt32), math.MaxInt32)
	if d.key.isLevel() {
		d.value = min(max(value, 0), 100)
	}
}

// noteRecord reports whether a routine record shows that the state is over.
func (d *detector) noteRecord(frame uint64, now clock.Instant) bool {
	if !d.inEveryRecord || !d.active || d.mentioned == frame {
		d.missingSince = clock.Never
		return false
	}
	d.missingSince = min(d.missingSince, now)
	return now >= d.missingSince.Add(absenceLimit)
}

// update keeps what was known before, where a repetition of the signal says less.
func (c *cause) update(news cause) {
	if len(news.objects) > 0 {
		c.objects = news.objects
	}
	if len(news.classes) > 0 {
		c.classes = news.classes
	}
}

func sortedSet[T int | string](values []T) []T {
	slices.Sort(values)
	return slices.Compact(values)
}
