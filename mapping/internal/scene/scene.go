// Package scene keeps the live tracks of one camera, and describes their objects
// in ONVIF's terms. A Scene belongs to its Mapper's goroutine.
package scene

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	maxTracks = 10000
	maxLayers = 64
)

var errTooManyTracks = fmt.Errorf("there are more live tracks than the limit of %d", maxTracks)

// Options adjust a Scene, as those of package mapping with the same names do.
type Options struct {
	Classes                       map[string]Class
	NoExtensions, NoLegacyClasses bool
	TrackTimeout                  time.Duration
	OnUnmapped                    func(kind, name string)
	// FindOwners is for the rules, which must not count a face beside its person.
	FindOwners bool
	// FrameInterval, if set, is the least average time between frames.
	FrameInterval time.Duration
}

// A Scene is the live tracks of one camera.
type Scene struct {
	describer describer
	// trackTimeout, if set, replaces the one that follows the source's pace.
	trackTimeout time.Duration
	findsOwners  bool
	mask         Mask

	ids      ids
	byVendor map[vendorin.ID]*Track
	// live is in order of appearance.
	live   []*Track
	layers map[string]*layer
	// frame numbers the current frame.
	frame   uint64
	plates  plates
	matcher matcher

	limiter limiter
	backlog backlog
	// comesInParts says that a frame may show objects of earlier records.
	comesInParts bool
	isUnread     bool

	// These belong to the current document. Listed are the frame's tracks, and sources their objects in it.
	listed  []*Track
	sources []*vendorin.Object
	out     metadata.Scene
	ptz     metadata.PTZ
	scratch metadata.Object
	// hasNews says that its record tells of objects, and sends that it gets a frame.
	hasNews, sends bool
}

// A layer is one of the trackers that share a stream. Most streams have one.
type layer struct {
	// wholeFrame numbers its last frame that was not partial.
	wholeFrame uint64
	// wholeFrames counts those frames.
	wholeFrames uint64
	pace        pace
}

// New returns an empty Scene, which is to be configured.
func New() *Scene {
	return &Scene{
		ids: ids{taken: map[int]struct{}{}}, byVendor: map[vendorin.ID]*Track{}, layers: map[string]*layer{"": {}},
		backlog: backlog{places: map[int]int{}},
	}
}

// Configure leaves the tracks alive.
func (s *Scene) Configure(options Options) {
	isRenamed := !maps.Equal(s.describer.classifier.overrides, names.FoldKeys(options.Classes))
	s.describer = newDescriber(options)
	s.trackTimeout = options.TrackTimeout
	s.findsOwners = options.FindOwners
	s.limiter.setInterval(options.FrameInterval)
	if !isRenamed {
		return
	}
	for _, t := range s.live {
		t.votes = t.votes[:0] // Its class may have another name now.
		t.vehicle.Likelihood = 0
	}
}

// Begin starts a document.
func (s *Scene) Begin() {
	out := &s.out
	*out = metadata.Scene{Objects: out.Objects[:0], Deleted: out.Deleted[:0], Grids: out.Grids[:0], Details: out.Details[:0]}
	s.listed = s.listed[:0]
	s.sources = s.sources[:0]
	s.hasNews = false
	s.sends = true
}

func (s *Scene) layerOf(name string) *layer {
	if s.layers[name] == nil {
		if len(s.layers) == maxLayers || len(name) > names.Longest {
			return s.layers[""]
		}
		s.layers[name] = &layer{}
	}
	return s.layers[name]
}

// Apply takes a frame's news. The error says that some objects found no room.
func (s *Scene) Apply(f *vendorin.Frame, now clock.Instant) (overflow error) {
	s.frame++
	s.admit(f, now)
	in := s.layerOf(f.Layer)
	lastWhole := in.wholeFrame
	s.matcher.match(f.Objects, s.live, in, now)
	if !f.Partial {
		in.wholeFrame = s.frame
		in.wholeFrames++
		in.pace.note(now, len(f.Objects) > 0 || slices.ContainsFunc(f.Signals, recursWithObjects))
	}
	for i := range f.Objects {
		t, err := s.see(f, i, in, now)
		if err != nil {
			overflow = err
		}
		if t != nil {
			t.wasMissed = t.lastFrame < lastWhole && t.hold == 0
			t.lastFrame = s.frame
			t.noteDetection(&f.Objects[i])
		}
	}
	if s.findsOwners {
		s.findOwners()
	}
	if s.mask != nil {
		s.hide(s.listed)
		s.unlistHidden()
	}
	s.relate()
	for _, id := range f.Ended {
		if t := s.byVendor[id]; t != nil {
			t.ended = true
		}
	}

	for i := range f.Grids {
		s.out.Grids = append(s.out.Grids, placeGrid(&f.Grids[i]))
	}
	if f.PTZ.Valid {
		s.ptz = metadata.PTZ(f.PTZ.Value)
		s.out.PTZ = &s.ptz
	}
	if s.describer.extensions && !s.isUnread {
		addDetails(&s.out.Details, f.Details)
	}
	return overflow
}

func recursWithObjects(signal vendorin.Signal) bool {
	return signal.Recurs == vendorin.WithObjects
}

// see returns the track of the frame's object at an index, or nil if it is not to be listed.
func (s *Scene) see(f *vendorin.Frame, index int, in *layer, now clock.Instant) (*Track, error) {
	o := &f.Objects[index]
	id := s.matcher.idOf(index, o)
	t := s.byVendor[id]
	if t != nil && t.lastFrame == s.frame {
		return nil, nil // The frame lists it twice.
	}
	if !s.describer.describe(&s.scratch, o) {
		return nil, nil
	}
	if s.needsLooks(f, t, o) {
		if f.Complete != nil {
			f.Complete(index)
		}
		s.describer.addLooks(&s.scratch, o)
	} else {
		keepLooks(&s.scratch, &t.object)
	}
	if t == nil {
		if len(s.live) >= maxTracks {
			return nil, errTooManyTracks
		}
		t = &Track{vendorID: id, id: s.ids.take(id), firstFrame: s.frame}
		s.byVendor[id] = t
		s.live = append(s.live, t)
	}

	// The two trade their memory, so the scene is kept without a copy.
	t.object, s.scratch = s.scratch, t.object
	t.object.ID = t.id
	t.layer = in
	t.lastSeen = now
	t.hold = o.Hold
	t.saidIdle = o.Idle
	t.vote()
	if f.Partial {
		keepUnsaid(&t.object, &s.scratch, o)
	}
	t.watchPlace(now)
	s.listed = append(s.listed, t)
	s.sources = append(s.sources, o)
	return t, nil
}

// keepUnsaid gives an object the shape and classes that it had, where the news about it has none.
func keepUnsaid(now, before *metadata.Object, news *vendorin.Object) {
	if !news.Box.Valid && len(news.Polygon) == 0 {
		now.HasShape = before.HasShape
		now.Box = before.Box
		now.Centre = before.Centre
		now.Polygon = append(now.Polygon, before.Polygon...)
		now.Idle = now.Idle || before.Idle
	}
	if len(news.Classes) == 0 {
		now.Classes = append(now.Classes, before.Classes...)
		now.LegacyClasses = append(now.LegacyClasses, before.LegacyClasses...)
		now.Vehicle = before.Vehicle
	}
}
