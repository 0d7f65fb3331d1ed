package scene

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// relate fills in parents, splits and merges, once every object has its track.
func (s *Scene) relate() {
	for i, t := range s.listed {
		in := s.sources[i]
		t.parent = nil
		if parent := s.shown(in.Parent.Value); in.Parent.Valid && parent != nil && parent != t {
			t.parent = parent
			t.object.Parent = parent.id
			t.object.HasParent = true
		}
		for _, id := range in.SplitFrom {
			s.addSplit(s.shown(id), t)
		}
		if len(in.MergedFrom) > 0 {
			s.addMerge(in.MergedFrom, t)
		}
	}
	// ONVIF wants two results of a split; a lone one has left its origin behind.
	for i := range s.out.Splits {
		if split := &s.out.Splits[i]; len(split.To) == 1 {
			split.To = slices.Insert(split.To, 0, split.From)
		}
	}
}

func (s *Scene) addSplit(from, to *Track) {
	if from == nil || from == to || to.splitFrom == vendorin.Some(from.id) {
		return
	}
	to.splitFrom = vendorin.Some(from.id)
	at := slices.IndexFunc(s.out.Splits, func(split metadata.Split) bool { return split.From == from.id })
	if at < 0 {
		split := metadata.Split{From: from.id}
		if from.lastFrame == s.frame {
			split.To = []int{from.id}
		}
		at = len(s.out.Splits)
		s.out.Splits = append(s.out.Splits, split)
	}
	s.out.Splits[at].To = append(s.out.Splits[at].To, to.id)
}

func (s *Scene) addMerge(ids []vendorin.ID, into *Track) {
	var from []int
	for _, id := range ids {
		if t := s.shown(id); t != nil && t != into && t.mergedInto != vendorin.Some(into.id) {
			t.mergedInto = vendorin.Some(into.id)
			from = append(from, t.id)
		}
	}
	if len(from) == 0 {
		return
	}
	if len(from) == 1 || into.firstFrame != s.frame {
		from = append(from, into.id)
	}
	s.out.Merges = append(s.out.Merges, metadata.Merge{From: from, To: into.id})
}
