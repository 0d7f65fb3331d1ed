package onvif

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
)

// An occupant is an object in a rule's area, for cameras that give each a property of its own.
type occupant struct {
	rule     string
	ruleType vendorin.RuleType
	object   vendorin.ID
}

// occupants keep a rule on while any of them is left.
type occupants []occupant

// update takes a rule's state: for the object of that key or, without a key, for all.
func (os *occupants) update(f *vendorin.Frame, s vendorin.Signal, key string) {
	s.Name = loose.Name(s.Name)
	own := occupant{s.Name, s.Type, loose.ID(key)}
	*os = slices.DeleteFunc(*os, func(o occupant) bool {
		return o == own || key == "" && o.rule == own.rule && o.ruleType == own.ruleType
	})
	if key != "" && s.Active {
		*os = append((*os)[max(len(*os)+1-vendorin.MaxObjects, 0):], own)
	}
	os.report(f, s)
}

func (os *occupants) report(f *vendorin.Frame, s vendorin.Signal) {
	if !s.Active {
		s.Objects = nil
	}
	for _, o := range *os {
		if o.rule == s.Name && o.ruleType == s.Type {
			s.Active = true
			s.Objects = append(s.Objects, o.object)
		}
	}
	f.Signals = append(f.Signals, s)
}

// dismiss lets go of the objects whose tracks end in a frame.
func (os *occupants) dismiss(f *vendorin.Frame) {
	slices.Sort(f.Ended)
	var left []occupant
	*os = slices.DeleteFunc(*os, func(o occupant) bool {
		_, ended := slices.BinarySearch(f.Ended, o.object)
		o.object = 0
		if ended && !slices.Contains(left, o) {
			left = append(left, o)
		}
		return ended
	})
	for _, o := range left {
		os.report(f, vendorin.Signal{Kind: vendorin.Rule, Type: o.ruleType, Name: o.rule})
	}
}
