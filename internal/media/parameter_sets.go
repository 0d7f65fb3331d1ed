package media

import (
	"bytes"
	"maps"
	"slices"

	"github.com/bluenviron/mediacommon/v2/pkg/bits"
)

// longestSet is more than any parameter set takes, and keeps other data out of the SDP.
const longestSet = 4 << 10

// lastSetIndex is the place of the PPS in a Track's Parameters. The SPS comes before it.
func (s nalSyntax) lastSetIndex() int {
	return s.headerSize
}

func (s nalSyntax) pictureSetID(set []byte) uint32 {
	at := 8 * s.headerSize
	id, _ := bits.ReadGolombUnsigned(set, &at) // A damaged set may as well be number 0.
	return id & 0xFF
}

func (n *nalStream) noteSet(set []byte) {
	s := n.syntax
	if len(set) > longestSet || s.role(set[0]) != roleParameters {
		return
	}
	set = bytes.Clone(bytes.TrimRight(set, "\x00"))
	index := int(s.typeOf(set[0]) - s.firstParameterSet)
	if n.unit.sets[index] == nil {
		n.unit.sets[index] = set
	}
	if index != s.lastSetIndex() {
		return
	}
	if n.pictureSets == nil {
		n.pictureSets = map[uint32][]byte{}
	}
	n.pictureSets[s.pictureSetID(set)] = set
}

// adoptSets replaces the track if a parameter set has changed. A further PPS is no change.
func (v *Video) adoptSets() {
	s := v.nals.syntax
	seen := v.nals.unit.sets
	last := s.lastSetIndex()
	known := v.track.Parameters
	if seen[last] != nil && seen[last-1] == nil && known[last] != nil && s.pictureSetID(seen[last]) != s.pictureSetID(known[last]) {
		seen[last] = nil
	}
	changed := false
	for i, set := range known {
		if seen[i] == nil {
			seen[i] = set
		}
		changed = changed || !bytes.Equal(seen[i], set)
	}
	if changed {
		v.describe(v.track.Codec, slices.Clone(seen[:]))
	}
}

// insertSets puts all parameter sets before a key frame that lacks one.
func (v *Video) insertSets(u *Unit) {
	n := &v.nals
	last := n.syntax.lastSetIndex()
	lacksOne := slices.ContainsFunc(n.unit.sets[:last+1], func(set []byte) bool { return set == nil })
	if !lacksOne || !v.track.IsComplete() || len(u.Packets) == 0 {
		return
	}
	sets := slices.Clone(v.track.Parameters[:last])
	for _, id := range slices.Sorted(maps.Keys(n.pictureSets)) {
		sets = append(sets, n.pictureSets[id])
	}
	packets, err := Packetize(v.track.Codec, sets)
	if err != nil {
		return
	}
	// A delimiter has to stay first.
	at := 0
	first := u.Packets[0].Payload
	if len(first) > 0 && n.syntax.role(first[0]) == roleDelimiter {
		at = 1
	}
	u.Packets = slices.Insert(u.Packets, at, packets...)
}
