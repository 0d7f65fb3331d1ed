package frigate

import (
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
)

// maxZones bounds those of one object.
const maxZones = 64

// A track is what Frigate last said of an object.
type track struct {
	id   vendorin.ID
	seen time.Time
	// members are the object and its parts. A track without any has ended.
	members []vendorin.ID
	zones   []string
}

// tracks are the live ones, the longest unmentioned first.
type tracks []track

// update ends what a track has lost, and reports the zones that it is in or has left.
func (ts *tracks) update(f *vendorin.Frame, now track) {
	now.zones = slices.Clone(now.zones[:min(len(now.zones), maxZones)])
	for i, zone := range now.zones {
		now.zones[i] = loose.Name(zone)
	}
	touched := slices.Clone(now.zones)
	crowded := len(*ts) >= vendorin.MaxObjects
	*ts = slices.DeleteFunc(*ts, func(before track) bool {
		if before.id != now.id && now.seen.Sub(before.seen) < hold && !crowded {
			return false
		}
		crowded = false
		touched = append(touched, before.zones...)
		for _, member := range before.members {
			if !slices.Contains(now.members, member) {
				f.Ended = append(f.Ended, member)
			}
		}
		return true
	})
	if len(now.members) > 0 {
		*ts = append(*ts, now)
	}

	slices.Sort(touched)
	for _, zone := range slices.Compact(touched) {
		s := vendorin.Signal{Kind: vendorin.Rule, Type: vendorin.RuleField, Name: zone, Hold: hold}
		for _, t := range *ts {
			if slices.Contains(t.zones, zone) {
				s.Active = true
				s.Objects = append(s.Objects, t.id)
			}
		}
		f.Signals = append(f.Signals, s)
	}
}
