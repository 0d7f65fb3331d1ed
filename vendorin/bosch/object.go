package bosch

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/reuse"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// The flags of Table 12.
const (
	unchangedFlag = 0x80 >> iota
	alarmFlag
	idleFlag
	removedFlag
	splitOffFlag
	uncoveredFlag
	domeTrackingFlag
	frozenFlag
)

// maxKeptSize is more than the largest polygon takes.
const maxKeptSize = 20 << 10

// An object is the last description of an object, a part of one, or a face.
type object struct {
	id       vendorin.ID
	parent   vendorin.Optional[vendorin.ID]
	flags    byte
	idleTime uint32
	face     vendorin.Optional[face]
	// tags has the last body of each kind.
	tags  []keptTag
	parts []vendorin.ID

	// These are of this frame alone.
	splitFrom, mergedFrom []vendorin.ID
	listed                bool
	lastListed            uint32
}

type keptTag struct {
	kind byte
	body []byte
}

type face struct {
	corners               [4]int
	tracked, image, score int
}

func (o *object) forget() {
	o.tags = o.tags[:0]
	o.parts = o.parts[:0]
}

// addPart reports whether the part is new to this description.
func (o *object) addPart(id vendorin.ID) bool {
	isNew := !slices.Contains(o.parts, id)
	if isNew {
		o.parts = append(o.parts, id)
	}
	return isNew
}

func (o *object) keep(kind byte, body []byte) {
	switch {
	case kind == splitTag && len(body) >= 4:
		o.splitFrom = append(o.splitFrom, vendorin.ID(binary.BigEndian.Uint32(body)))
	case kind == mergeTag && len(body) >= 4:
		o.mergedFrom = append(o.mergedFrom, vendorin.ID(binary.BigEndian.Uint32(body)))
	default:
		at := slices.IndexFunc(o.tags, func(t keptTag) bool { return t.kind == kind })
		if at < 0 {
			at = len(o.tags)
			reuse.Next(&o.tags).kind = kind
		}
		o.tags[at].body = append(o.tags[at].body[:0], body[:min(len(body), maxKeptSize)]...)
	}
}

// describe fills in all that it can, or if it is to be brief, what rules and alarms need. A damaged tag costs only what it said.
func (o *object) describe(out *vendorin.Object, p picture, now uint32, isBrief bool) (damage error) {
	out.Parent = o.parent
	out.Idle = o.flags&idleFlag != 0
	out.Removed = o.flags&removedFlag != 0
	out.SplitFrom = append(out.SplitFrom, o.splitFrom...)
	out.MergedFrom = append(out.MergedFrom, o.mergedFrom...)
	read := readObjectTag
	if isBrief {
		read = readObjectTagBriefly
	}
	for _, t := range o.tags {
		if err := read(out, p, now, t); err != nil {
			damage = fmt.Errorf("tag 0x%02X: %w", t.kind, err)
		}
	}

	details := &out.Details
	details.AddFlag("alarm", o.flags&alarmFlag != 0)
	details.AddFlag("split_off", o.flags&splitOffFlag != 0)
	details.AddFlag("uncovered_background", o.flags&uncoveredFlag != 0)
	details.AddFlag("selected_for_dome_tracking", o.flags&domeTrackingFlag != 0)
	details.AddFlag("frozen_idle_dome_tracking", o.flags&frozenFlag != 0)
	if out.Idle {
		details.AddNumbers("idle_seconds", float64(o.idleTime)/1000)
	}
	if part := o.id >> partShift & 0xFF; part != 0 {
		details.AddNumbers("part", float64(part))
	}

	if f := &o.face.Value; o.face.Valid {
		const certain = 32768
		out.Box = vendorin.Some(p.box(f.corners[0], f.corners[1], f.corners[2], f.corners[3]))
		out.Classes = append(out.Classes[:0], vendorin.Class{Name: "Face", Likelihood: vendorin.Some(float64(f.tracked) / certain)})
		details.AddNumbers("face_id", float64(uint32(o.id)))
		details.AddNumbers("image_confidence", float64(f.image)/certain)
		details.AddNumbers("classification_score", float64(f.score))
	}
	return damage
}
