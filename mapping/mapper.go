// Package mapping turns vendor-neutral frames into ONVIF. A frame is news about
// the scene. The Mapper keeps the scene, and derives the alarms from it:
//
//	frame ─ objects ─ scene ─ motion, classes in view, plates ─┐
//	      │             └ lines and zones ─────────────────────┤
//	      └ signals ───────────────────────────────────── detectors ─ properties ─ events
//
// docs/mapping.md says what holds over time, and docs/developing.md where each rule is.
// A Mapper is for one goroutine at a time.
package mapping

import (
	"cmp"
	"errors"
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/alarms"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/ruleengine"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/scene"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A Mapper maps the frames of one camera. The documents that it returns are
// valid until its next call, and no longer than the frame they were made from.
type Mapper struct {
	format vendorin.Format
	clock  clock.Clock
	scene  *scene.Scene
	alarms *alarms.Alarms
	engine *ruleengine.Engine
	// now is the instant of the current document.
	now clock.Instant

	document metadata.Document
}

// New returns a Mapper for frames of the given format.
func New(format vendorin.Format, options Options) *Mapper {
	m := &Mapper{scene: scene.New()}
	m.alarms = alarms.New(m.scene)
	m.engine = ruleengine.New(m.scene, m.alarms)
	m.configure(format, options)
	return m
}

func (m *Mapper) configure(format vendorin.Format, options Options) {
	if options.OnUnmapped == nil {
		options.OnUnmapped = func(string, string) {}
	}
	m.format = format
	m.clock.AllowGoingBack(options.CameraClock)
	m.scene.Configure(options.ofScene())
	m.engine.Configure(options.OwnRules, options.Location, options.Aspect)
	m.alarms.Configure(format, options.ofAlarms(m.engine.Sensors()))
}

// Reconfigure returns the document for a change of the options. Tracks and
// alarms go on, under their new names. A new format starts from nothing.
func (m *Mapper) Reconfigure(format vendorin.Format, options Options, at time.Time) *metadata.Document {
	m.begin(at)
	if format.Name != m.format.Name {
		m.scene.Empty()
		m.alarms.RemoveAll()
	}
	m.configure(format, options)
	return m.finish()
}

// Map returns the document for a frame that is to bear the given time. An
// error comes with a document, and says what a limit kept out of it.
func (m *Mapper) Map(f *vendorin.Frame, at time.Time) (*metadata.Document, error) {
	m.begin(at)
	if err := f.Check(); err != nil {
		return m.finish(), err
	}
	if f.Stopped && f.Subscribed {
		m.alarms.EndSubscription()
		return m.finish(), nil
	}
	if f.Stopped {
		m.scene.Empty()
		m.alarms.EndRules()
	}
	m.engine.NotePTZ(f.PTZ)
	overflow := m.scene.Apply(f, m.now)
	m.engine.Read()
	refused := m.alarms.Read(f)
	for _, read := range m.scene.NewPlates(m.now) {
		refused = cmp.Or(m.alarms.Recognize(read), refused)
	}
	return m.finish(), errors.Join(overflow, refused)
}

// Tick returns the document for a moment at which the source has said nothing:
// the objects last seen, and whatever has timed out by then.
func (m *Mapper) Tick(at time.Time) *metadata.Document {
	m.begin(at)
	return m.finish()
}

// NextTimeout returns how long after the last document a Tick would end a track, change an alarm
// or send a frame that Options.MaxRate has kept back, if any would.
func (m *Mapper) NextTimeout() (time.Duration, bool) {
	due := min(m.nextDeadline(), m.scene.NextFrame(m.now))
	return time.Duration(due - m.now), due != clock.Never
}

// StepClock says that the clock which gives the times has been set by so much, and
// that no time has passed. Without it, a leap forward is a gap in which all has timed out.
func (m *Mapper) StepClock(step time.Duration) {
	m.clock.Step(step)
}

// SetUnread says whether only the documents' events are read. Their frames may then lack outlines and details.
func (m *Mapper) SetUnread(isUnread bool) {
	m.scene.SetUnread(isUnread)
}

// Describe returns all that the mapper can put in a document.
func (m *Mapper) Describe() metadata.Description {
	return m.alarms.Describe()
}

// UnusedRules returns the keys of Options.Rules that have matched no signal so far.
func (m *Mapper) UnusedRules() []string {
	return m.alarms.UnusedRules()
}

// An Outage says which of a camera's connections are down.
type Outage struct {
	Video, Metadata bool
	// Subscription is shown as a loss of metadata, but ends no alarm. A Stopped frame does that.
	Subscription bool
}

// SetOutage returns the document for a change in the camera's connections.
// While the metadata is down there are no tracks, and every alarm is at rest.
func (m *Mapper) SetOutage(outage Outage, at time.Time) *metadata.Document {
	m.begin(at)
	if outage.Metadata {
		m.rest()
	}
	m.alarms.SetOutage(outage.Video, outage.Metadata || outage.Subscription)
	return m.finish()
}

// Restart returns the document for a source that starts again from nothing.
func (m *Mapper) Restart(at time.Time) *metadata.Document {
	m.begin(at)
	m.rest()
	return m.finish()
}

func (m *Mapper) rest() {
	m.scene.Empty()
	m.engine.Rest()
	m.alarms.Rest()
}

// begin runs what has timed out since the last document, each at its own time,
// so that a gap in a recording is a gap.
func (m *Mapper) begin(at time.Time) {
	m.clock.Advance(at)
	m.document.Time, m.now = m.clock.Now()
	m.scene.Begin()
	m.alarms.Begin()
	for due := m.nextDeadline(); due < m.now; due = m.nextDeadline() {
		m.setTime(m.clock.TimeOf(due), due)
		m.settle(due)
	}
	m.setTime(m.document.Time, m.now)
}

func (m *Mapper) setTime(at time.Time, now clock.Instant) {
	m.engine.SetTime(at, now)
	m.alarms.SetTime(at, now)
}

func (m *Mapper) nextDeadline() clock.Instant {
	return min(m.scene.NextDeadline(), m.engine.NextDeadline(), m.alarms.NextDeadline())
}

// settle ends what is due, and tells clients of all that has changed.
func (m *Mapper) settle(now clock.Instant) {
	m.scene.Sweep(now)
	m.engine.Settle()
	m.alarms.Settle(now)
}

func (m *Mapper) finish() *metadata.Document {
	m.scene.Draw(m.now)
	m.settle(m.now)
	m.engine.Finish()
	m.document.Scene = m.scene.Finish(m.now)
	m.document.Events = m.alarms.Finish()
	return &m.document
}
