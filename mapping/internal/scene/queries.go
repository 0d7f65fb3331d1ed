package scene

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Timeout returns how long something that a layer lists may go unlisted.
func (s *Scene) Timeout(layer string) time.Duration {
	return s.timeout(s.layerOf(layer))
}

// Find returns the ObjectId and the class of a live track.
func (s *Scene) Find(vendorID vendorin.ID) (id int, class string, isLive bool) {
	t := s.byVendor[vendorID]
	if t == nil {
		return 0, "", false
	}
	return t.id, t.class, true
}

// IsMoving reports whether any live track is not idle.
func (s *Scene) IsMoving() bool {
	return slices.ContainsFunc(s.live, func(t *Track) bool { return !t.object.Idle && !t.hidden })
}

// AppendClasses appends those of the live tracks, each once.
func (s *Scene) AppendClasses(classes []string) []string {
	for _, t := range s.live {
		if t.class != "" && !t.hidden && !slices.Contains(classes, t.class) {
			classes = append(classes, t.class)
		}
	}
	return classes
}

// Live returns all tracks, the hidden ones too.
func (s *Scene) Live() []*Track {
	return s.live
}

// Listed returns the tracks of the frame just applied, but for the hidden ones.
func (s *Scene) Listed() []*Track {
	return s.listed
}

// IsPresent reports whether a track's object can be taken to be where it was last seen. It
// cannot once a whole frame has left it out, or a source that keeps a pace has fallen silent.
func (s *Scene) IsPresent(t *Track, now clock.Instant) bool {
	switch usual := t.layer.pace.usual; {
	case t.hold > 0 || t.saidIdle:
		return true
	case !t.isInView():
		return false
	default:
		return s.trackTimeout > 0 || usual == 0 || now <= t.lastSeen.Add(max(missedIntervals*usual, shortestSilence))
	}
}

// TypeOf returns the ONVIF type of a vendor's class name, or "".
func (s *Scene) TypeOf(name string) string {
	return s.describer.classifier.lookUp(name).Type
}

// Expect returns the classes that can come of a format's usual names and the user's own.
func (s *Scene) Expect(usual []string) []Class {
	overrides := s.describer.classifier.overrides
	classes := slices.Collect(maps.Values(overrides))
	for _, name := range usual {
		if _, overridden := overrides[names.Fold(name)]; !overridden {
			class, _ := defaultClass(name)
			classes = append(classes, cmp.Or(class, Class{Type: other}))
		}
	}
	return classes
}
