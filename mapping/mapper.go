// Package mapping turns vendor-neutral frames into ONVIF: classes,
// coordinates, track lifetimes and state changes.
package mapping

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A Mapper maps the frames of one camera. The documents that it returns are
// valid until its next call, and no longer than the frame they were made from.
type Mapper struct {
	format     vendorin.Format
	extensions bool
	classifier classifier
	tracks     tracks
	signals    *signals

	document  metadata.Document
	scene     metadata.Scene
	ptz       metadata.PTZ
	sightings []sighting
	classes   []string
}

// New returns a Mapper for frames of the given format.
func New(format vendorin.Format, options Options) *Mapper {
	if options.OnUnmapped == nil {
		options.OnUnmapped = func(string, string) {}
	}
	m := &Mapper{
		format:     format,
		extensions: !options.NoExtensions,
		classifier: classifier{
			overrides:  foldKeys(options.Classes),
			legacy:     !options.NoLegacyClasses,
			onUnmapped: options.OnUnmapped,
			known:      map[string]Class{},
		},
		tracks: tracks{
			ids:      ids{taken: map[int]struct{}{}},
			byVendor: map[vendorin.ID]*track{},
		},
	}
	m.signals = newSignals(options, &m.tracks)
	m.describeEvents(&metadata.Description{}) // This makes the topics that a source's own must not clash with.
	return m
}

// Map returns the document for a frame that is to bear the given time. An
// error comes with a document, and says what a limit kept out of it.
func (m *Mapper) Map(f *vendorin.Frame, at time.Time) (*metadata.Document, error) {
	m.begin(at)
	if err := f.Check(); err != nil {
		return m.finish(), err
	}
	if m.tracks.frame++; !f.Partial {
		m.tracks.whole = m.tracks.frame
	}

	var overflow error
	for i := range f.Objects {
		in := &f.Objects[i]
		out := m.addObject(in)
		if out == nil {
			continue
		}
		t, err := m.tracks.see(in, at)
		if t == nil {
			m.removeLastObject()
			if err != nil {
				overflow = err
			}
			continue
		}
		out.ID, t.class, t.idle = t.id, "", in.Idle
		if len(out.Classes) > 0 {
			t.class = out.Classes[0].Type
		}
		m.sightings = append(m.sightings, sighting{in, t})
	}
	m.relate()
	for _, id := range f.Ended {
		if t := m.tracks.byVendor[id]; t != nil {
			t.ended = true
		}
	}

	for i := range f.Grids {
		m.scene.Grids = append(m.scene.Grids, placeGrid(&f.Grids[i]))
	}
	if f.PTZ.Valid {
		m.ptz, m.scene.PTZ = metadata.PTZ(f.PTZ.Value), &m.ptz
	}
	if m.extensions {
		addDetails(&m.scene.Details, f.Details)
	}
	refused := m.signals.read(f.Signals)
	for i := range f.Events {
		refused = cmp.Or(m.signals.readForeign(&f.Events[i]), refused)
	}
	return m.finish(), errors.Join(overflow, refused)
}

// Tick returns the document for a moment at which the source has said nothing,
// with whatever has timed out by then.
func (m *Mapper) Tick(at time.Time) *metadata.Document {
	m.begin(at)
	return m.finish()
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
		m.forget()
	}
	m.signals.setOutage(outage)
	return m.finish()
}

// Restart returns the document for a source that starts again from nothing.
func (m *Mapper) Restart(at time.Time) *metadata.Document {
	m.begin(at)
	m.forget()
	return m.finish()
}

func (m *Mapper) forget() {
	for _, t := range m.tracks.live {
		t.ended = true
	}
	m.signals.rest()
}

func (m *Mapper) begin(at time.Time) {
	s := &m.scene
	*s = metadata.Scene{Objects: s.Objects[:0], Deleted: s.Deleted[:0], Grids: s.Grids[:0], Details: s.Details[:0]}
	m.document = metadata.Document{Time: at, Scene: s}
	m.sightings, m.classes = m.sightings[:0], m.classes[:0]
	m.signals.begin(at)
}

func (m *Mapper) finish() *metadata.Document {
	now := m.document.Time
	m.scene.Deleted = m.tracks.sweep(m.scene.Deleted, now)

	moving := false
	for _, t := range m.tracks.live {
		if !m.tracks.inView(t) {
			continue
		}
		moving = moving || !t.idle // A parked car would keep motion on for days.
		if t.class != "" && !slices.Contains(m.classes, t.class) {
			m.classes = append(m.classes, t.class)
		}
		if listed := t.lastFrame == m.tracks.frame && len(m.sightings) > 0; t.held != nil && !listed {
			m.addObject(t.held).ID = t.id
		}
	}
	slices.Sort(m.classes)

	m.signals.setView(moving && !m.signals.reportsMotion && m.format.Features&vendorin.HasMotionFlag == 0, m.classes)
	m.document.Events = m.signals.finish()
	return &m.document
}
