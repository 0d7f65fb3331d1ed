// Package mapping turns vendor-neutral frames into ONVIF. A frame is news about
// the scene. The Mapper keeps the scene, and derives the alarms from it:
//
//	frame ─ objects ─ scene ─ motion, classes in view, plates ─┐
//	      └ signals ───────────────────────────────────── detectors ─ properties ─ events
//
// docs/mapping.md says what holds over time, and docs/developing.md where each rule is.
// A Mapper is for one goroutine at a time.
package mapping

import (
	"cmp"
	"errors"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A Mapper maps the frames of one camera. The documents that it returns are
// valid until its next call, and no longer than the frame they were made from.
type Mapper struct {
	format vendorin.Format
	clock  clock
	scene  *scene
	alarms *alarms
	plates plates

	document metadata.Document
}

// New returns a Mapper for frames of the given format.
func New(format vendorin.Format, options Options) *Mapper {
	m := &Mapper{scene: newScene()}
	m.alarms = newAlarms(m.scene)
	m.configure(format, options)
	return m
}

func (m *Mapper) configure(format vendorin.Format, options Options) {
	if options.OnUnmapped == nil {
		options.OnUnmapped = func(string, string) {}
	}
	m.format = format
	if m.clock.mayGoBack != options.CameraClock {
		m.clock.given = time.Time{} // The other clock may be years from this one.
	}
	m.clock.mayGoBack = options.CameraClock
	m.scene.configure(options)
	m.alarms.configure(format, options)
}

// Reconfigure returns the document for a change of the options. Tracks and
// alarms go on, under their new names. A new format starts from nothing.
func (m *Mapper) Reconfigure(format vendorin.Format, options Options, at time.Time) *metadata.Document {
	m.begin(at)
	if format.Name != m.format.Name {
		m.scene.empty()
		m.alarms.removeAll()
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
	if f.Stopped {
		m.scene.empty()
		m.alarms.endRules()
	}
	overflow := m.scene.apply(f, m.clock.elapsed)
	refused := m.alarms.read(f)
	for _, t := range m.scene.listed {
		if read := m.plates.newRead(t, m.clock.elapsed); read != nil {
			refused = cmp.Or(m.alarms.recognize(read), refused)
		}
	}
	return m.finish(), errors.Join(overflow, refused)
}

// Tick returns the document for a moment at which the source has said nothing:
// the objects last seen, and whatever has timed out by then.
func (m *Mapper) Tick(at time.Time) *metadata.Document {
	m.begin(at)
	return m.finish()
}

// NextTimeout returns how long after the last document a Tick would end a track or an alarm, if any would.
func (m *Mapper) NextTimeout() (time.Duration, bool) {
	due := m.nextDeadline()
	return time.Duration(due - m.clock.elapsed), due != never
}

// An Outage says which of a camera's connections are down.
type Outage struct {
	Video, Metadata bool
}

// SetOutage returns the document for a change in the camera's connections.
// While the metadata is down there are no tracks, and every alarm is at rest.
func (m *Mapper) SetOutage(outage Outage, at time.Time) *metadata.Document {
	m.begin(at)
	if outage.Metadata {
		m.scene.empty()
		m.alarms.rest()
	}
	m.alarms.setOutage(outage)
	return m.finish()
}

// Restart returns the document for a source that starts again from nothing.
func (m *Mapper) Restart(at time.Time) *metadata.Document {
	m.begin(at)
	m.scene.empty()
	m.alarms.rest()
	return m.finish()
}

// begin runs what has timed out since the last document, each at its own time,
// so that a gap in a recording is a gap.
func (m *Mapper) begin(at time.Time) {
	m.clock.advance(at)
	m.scene.begin()
	m.alarms.begin()
	for due := m.nextDeadline(); due < m.clock.elapsed; due = m.nextDeadline() {
		m.alarms.out.setTime(due, m.clock.timeOf(due))
		m.settle(due)
	}
	m.alarms.out.setTime(m.clock.elapsed, m.clock.now)
}

func (m *Mapper) nextDeadline() instant {
	return min(m.scene.nextDeadline(), m.alarms.nextDeadline())
}

// settle ends what is due, and tells clients of all that has changed.
func (m *Mapper) settle(now instant) {
	m.scene.sweep(now)
	m.alarms.expire(now)
	m.alarms.derive()
	m.alarms.flush()
}

func (m *Mapper) finish() *metadata.Document {
	m.scene.draw(m.clock.elapsed)
	m.settle(m.clock.elapsed)
	m.alarms.repeatMotion()
	m.document = metadata.Document{Time: m.clock.now, Scene: &m.scene.out, Events: m.alarms.out.events}
	return &m.document
}
