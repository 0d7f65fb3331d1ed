package mapping

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A sighting joins an object of the current frame to its track.
type sighting struct {
	object *vendorin.Object
	track  *track
}

// relate fills in parents, splits and merges, once every object has its track.
func (m *Mapper) relate() {
	for i, s := range m.sightings {
		if s.object.Parent.Valid {
			if parent := m.tracks.byVendor[s.object.Parent.Value]; parent != nil && parent != s.track {
				m.scene.Objects[i].Parent, m.scene.Objects[i].HasParent = parent.id, true
			}
		}
		for _, id := range s.object.SplitFrom {
			m.addSplit(m.tracks.byVendor[id], s.track)
		}
		if len(s.object.MergedFrom) > 0 {
			m.addMerge(s.object.MergedFrom, s.track)
		}
	}
	// ONVIF wants two results of a split; a lone one has left its origin behind.
	for i := range m.scene.Splits {
		if split := &m.scene.Splits[i]; len(split.To) == 1 {
			split.To = slices.Insert(split.To, 0, split.From)
		}
	}
}

func (m *Mapper) addSplit(from, to *track) {
	if from == nil || from == to || to.splitFrom == vendorin.Some(from.id) {
		return
	}
	to.splitFrom = vendorin.Some(from.id)
	at := slices.IndexFunc(m.scene.Splits, func(s metadata.Split) bool { return s.From == from.id })
	if at < 0 {
		split := metadata.Split{From: from.id}
		if from.lastFrame == m.tracks.frame {
			split.To = []int{from.id}
		}
		at, m.scene.Splits = len(m.scene.Splits), append(m.scene.Splits, split)
	}
	m.scene.Splits[at].To = append(m.scene.Splits[at].To, to.id)
}

func (m *Mapper) addMerge(ids []vendorin.ID, into *track) {
	var from []int
	for _, id := range ids {
		if t := m.tracks.byVendor[id]; t != nil && t != into && t.mergedInto != vendorin.Some(into.id) {
			t.mergedInto, from = vendorin.Some(into.id), append(from, t.id)
		}
	}
	if len(from) == 0 {
		return
	}
	if len(from) == 1 || into.firstFrame != m.tracks.frame {
		from = append(from, into.id)
	}
	m.scene.Merges = append(m.scene.Merges, metadata.Merge{From: from, To: into.id})
}
