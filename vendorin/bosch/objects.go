package bosch

import (
	"encoding/binary"
	"fmt"
	"maps"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Faces, areas and parts count apart from objects, so they get ranges of their own.
const (
	faceIDs  vendorin.ID = 1 << 40
	flameIDs vendorin.ID = 2 << 40
	smokeIDs vendorin.ID = 3 << 40
	// partShift is the place of a part's number in its id.
	partShift = 32
)

const (
	// An object's description is kept for memorySeconds after it was last listed.
	memorySeconds = 60
	maxRemembered = 10000
)

// objects keeps descriptions from frame to frame, since a frame may say only "unchanged".
type objects struct {
	known map[vendorin.ID]*object
	// listed are those of this frame, in order, and described those of the last finished one.
	listed, described []*object
	tags              assembler
	swept             uint32
}

// list returns an object and puts it in this frame.
func (os *objects) list(id vendorin.ID) *object {
	o := os.known[id]
	if o == nil {
		o = (&object{id: id})
		if len(os.known) < maxRemembered {
			os.known[id] = o
		}
	}
	// One object past the limit is enough to have the frame refused.
	if !o.listed && len(os.listed) <= vendorin.MaxObjects {
		o.listed = true
		os.listed = append(os.listed, o)
	}
	return o
}

// readProperties reads Table 12.
//
//	id u32 | flags u8 | idle time u32, in ms, if idle | object tags
func (os *objects) readProperties(body []byte) error {
	r := bitio.NewReader(body)
	id := r.Uint(32)
	flags := byte(r.Uint(8))
	idleTime := uint32(0)
	if flags&idleFlag != 0 {
		idleTime = r.Uint(32)
	}
	if r.Short() {
		return errShort
	}
	o := os.list(vendorin.ID(id))
	o.flags = flags
	o.idleTime = idleTime
	if flags&unchangedFlag == 0 {
		o.forget()
	}
	for _, part := range o.parts {
		os.list(part)
	}
	return os.readTags(o, r.Rest())
}

// readExtension reads Table 30. Part 0 is the object itself.
//
//	id u32 | part u8 | reserved u8 | object tags
func (os *objects) readExtension(body []byte) error {
	if len(body) < 6 {
		return errShort
	}
	whole := os.list(vendorin.ID(binary.BigEndian.Uint32(body)))
	if body[4] == 0 {
		return os.readTags(whole, body[6:])
	}
	part := os.list(vendorin.ID(body[4])<<partShift | whole.id)
	part.parent = vendorin.Some(whole.id)
	if whole.addPart(part.id) {
		part.forget()
	}
	return os.readTags(part, body[6:])
}

// readFace reads Table 31.
//
//	id u32 | alarm u1 | assigned u1 | reserved u6 | left, top, right, bottom s16 |
//	tracked confidence u16 | image confidence u16 | score u16 | object id u32 if assigned | object tags
func (os *objects) readFace(body []byte) error {
	r := bitio.NewReader(body)
	id, alarm, assigned := r.Uint(32), r.Flag(), r.Flag()
	r.Skip(6)
	details := face{
		corners: [4]int{r.Signed(16), r.Signed(16), r.Signed(16), r.Signed(16)},
		tracked: r.Int(16), image: r.Int(16), score: r.Int(16),
	}
	var parent vendorin.Optional[vendorin.ID]
	if assigned {
		parent = vendorin.Some(vendorin.ID(r.Uint(32)))
	}
	if r.Short() {
		return errShort
	}
	o := os.list(faceIDs | vendorin.ID(id))
	o.forget()
	o.face = vendorin.Some(details)
	o.parent = parent
	o.flags = 0
	if alarm {
		o.flags = alarmFlag
	}
	return os.readTags(o, r.Rest())
}

// readTags reads object tags.
//
//	tag u8 | continuation u1 | continued u1 | length u6 | body
func (os *objects) readTags(o *object, rest []byte) (damage error) {
	for os.tags.drop(); len(rest) > 0; {
		if len(rest) < 2 || len(rest) < 2+int(rest[1]&0x3F) {
			return fmt.Errorf("object %d: a tag is longer than the object", uint32(o.id))
		}
		tag, end := rest[0], 2+int(rest[1]&0x3F)
		body, complete, err := os.tags.add(uint16(tag), rest[1]&0x80 != 0, rest[1]&0x40 != 0, true, rest[2:end])
		rest = rest[end:]
		if complete {
			o.keep(tag, body)
		}
		if err != nil {
			damage = fmt.Errorf("object %d: %w", uint32(o.id), err)
		}
	}
	if os.tags.waiting {
		return fmt.Errorf("object %d: %w", uint32(o.id), os.tags.unfinished())
	}
	return damage
}

// readDeleted reads Table 32 or 33, a list of ids.
func (os *objects) readDeleted(f *vendorin.Frame, body []byte, base vendorin.ID) {
	for ; len(body) >= 4; body = body[4:] {
		id := base | vendorin.ID(binary.BigEndian.Uint32(body))
		f.Ended = append(f.Ended, id)
		if os.known[id] != nil {
			f.Ended = append(f.Ended, os.known[id].parts...)
		}
	}
}

// finish puts the listed objects in the frame, and appends their damage.
func (os *objects) finish(f *vendorin.Frame, p picture, now uint32, isBrief bool, damage []error) []error {
	if p.width == 0 && len(os.listed) > 0 {
		damage = append(damage, errNoSize)
	}
	for _, o := range os.listed {
		if p.width > 0 {
			if err := o.describe(f.AddObject(o.id), p, now, isBrief); err != nil {
				damage = append(damage, fmt.Errorf("object %d: %w", uint32(o.id), err))
			}
		}
		o.listed = false
		o.lastListed = now
		o.splitFrom = o.splitFrom[:0]
		o.mergedFrom = o.mergedFrom[:0]
	}
	clear(os.described)
	os.described, os.listed = os.listed, os.described[:0]

	for _, id := range f.Ended {
		delete(os.known, id)
	}
	if isOld := func(timestamp uint32) bool { return !isWithin(memorySeconds, timestamp, now) }; isOld(os.swept) {
		os.swept = now
		maps.DeleteFunc(os.known, func(_ vendorin.ID, o *object) bool { return isOld(o.lastListed) })
	}
	return damage
}

// complete describes in full an object that finish has described briefly. Areas of flame and smoke have no more to tell.
func (os *objects) complete(f *vendorin.Frame, index int, p picture, now uint32) error {
	out := &f.Objects[index]
	if index >= len(os.described) || os.described[index].id != out.ID {
		return nil
	}
	out.Classes = out.Classes[:0]
	out.Details = out.Details[:0]
	if err := os.described[index].describe(out, p, now, false); err != nil {
		return fmt.Errorf("object %d: %w", uint32(out.ID), err)
	}
	return nil
}
