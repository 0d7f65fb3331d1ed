package scene

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A Mask reports whether a track that has a shape is to be hidden.
type Mask func(*Track) bool

// SetMask hides tracks from everything, from now on. With nil, all are shown.
func (s *Scene) SetMask(mask Mask) {
	s.mask = mask
	for _, t := range s.live {
		t.hidden = t.hidden && mask != nil && !t.object.HasShape // A new mask owes nothing to the last.
	}
	s.hide(s.live)
}

// HasMask reports whether any track can be hidden.
func (s *Scene) HasMask() bool {
	return s.mask != nil
}

// hide judges tracks anew. A part goes with its owner, wherever its own box is.
func (s *Scene) hide(tracks []*Track) {
	if s.mask == nil {
		return
	}
	for _, t := range tracks {
		if t.object.HasShape {
			t.hidden = s.mask(t)
		}
	}
	for _, t := range s.live {
		if owner := t.Owner(); owner != nil && !owner.ended {
			t.hidden = owner.hidden
		}
	}
}

// unlistHidden takes the hidden tracks out of the frame.
func (s *Scene) unlistHidden() {
	shown := 0
	for i, t := range s.listed {
		if !t.hidden {
			s.listed[shown] = t
			s.sources[shown] = s.sources[i]
			shown++
		}
	}
	s.listed = s.listed[:shown]
	s.sources = s.sources[:shown]
}

// shown returns a live track, unless it is hidden.
func (s *Scene) shown(id vendorin.ID) *Track {
	if t := s.byVendor[id]; t != nil && !t.hidden {
		return t
	}
	return nil
}

// IsHidden reports whether a track is live and hidden.
func (s *Scene) IsHidden(id vendorin.ID) bool {
	return s.byVendor[id] != nil && s.byVendor[id].hidden
}

// Hides reports whether the live tracks among the given ones are all hidden, and whether there are any.
func (s *Scene) Hides(ids []vendorin.ID) (all, anyLive bool) {
	for _, id := range ids {
		t := s.byVendor[id]
		if t != nil && !t.hidden {
			return false, true
		}
		anyLive = anyLive || t != nil
	}
	return anyLive, anyLive
}

// hiddenDeadline returns when a hidden track has been gone for so long that clients must be told of its end.
func (s *Scene) hiddenDeadline(t *Track) clock.Instant {
	if !t.hidden || !t.published {
		return clock.Never
	}
	return t.lastDrawn.Add(s.timeout(t.layer))
}

// unpublish ends a track for clients. If it comes out of hiding, it has a new ObjectId.
func (s *Scene) unpublish(t *Track) {
	s.out.Deleted = append(s.out.Deleted, t.id)
	s.ids.release(t.id)
	t.id = s.ids.take(t.vendorID)
	t.object.ID = t.id
	t.published = false
	t.sent = sent{}
}

// findOwners gives each of the frame's faces, plates and other parts the object that it belongs to.
// Where the source names none, it is the person or vehicle in whose box a face or plate lies.
func (s *Scene) findOwners() {
	for i, t := range s.listed {
		parent := s.sources[i].Parent
		var ownerTypes []string
		switch {
		case parent.Valid:
			if owner := s.byVendor[parent.Value]; owner != nil && owner != t && owner.object.HasShape {
				t.owner = owner
			}
		case t.class == face:
			ownerTypes = []string{human}
		case t.class == licensePlate:
			ownerTypes = []string{vehicle, "Bike"}
		default:
			t.owner = nil
		}
		if ownerTypes != nil && t.object.HasShape && (t.owner == nil || t.owner.ended) {
			s.findOwner(t, ownerTypes)
		}
	}
}

func (s *Scene) findOwner(part *Track, types []string) {
	centre := part.object.Centre
	for _, t := range s.live {
		box := &t.object.Box
		if t.object.HasShape && centre.X >= box.Left && centre.X <= box.Right && centre.Y >= box.Bottom && centre.Y <= box.Top && slices.Contains(types, t.class) {
			part.owner = t
			return
		}
	}
}
