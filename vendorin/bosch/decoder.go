package bosch

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

var (
	errNoSize    = errors.New("no frame info has given the picture's size yet")
	errFrameSize = fmt.Errorf("a frame is larger than the limit of %d MiB", vendorin.MaxRecordSize>>20)
)

type decoder struct {
	tags  assembler
	clock clock
	// picture is from the last frame info.
	picture picture

	frame vendorin.Frame
	// open says that the frame has a tag worth reporting, and whole that it has
	// had its frame info and lost nothing since.
	open, whole bool
	timestamp   uint32
	// size counts the bytes of the open frame's tags.
	size   int
	damage []error
	// isBrief is the current payload's. Complete is kept, as a method value is an allocation.
	isBrief  bool
	complete func(index int)

	objects objects
	flags   flags
	tasks   tasks
	alarms  alarms
	hazards [2]hazard
	config  config
}

func newDecoder(options vendorin.Options) (vendorin.Decoder, error) {
	d := &decoder{
		clock:   clock{options: options},
		objects: objects{known: map[vendorin.ID]*object{}},
		alarms:  alarms{known: map[alarm]occurrence{}, names: map[int]string{}},
		hazards: [2]hazard{flame: {class: "Flame", base: flameIDs}, smoke: {class: "Smoke", base: smokeIDs}},
	}
	d.complete = d.completeObject
	return d, nil
}

// Decode reads one RTP payload, which is a run of tags (Table 3).
//
//	continuation u1 | continued u1 | tag u14 | layer u4 | length u12 | body
func (d *decoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	if p.Carrier != vendorin.Packet {
		return nil
	}
	d.damage = d.damage[:0]
	d.isBrief = p.Brief
	if p.Lost {
		d.tags.drop()
		d.whole = false
	}
	if p.Timestamp != d.timestamp {
		d.finishFrame(emit)
	}
	d.timestamp = p.Timestamp
	d.clock.advance(p.Timestamp, p.Recorded)

	for rest := p.Data; len(rest) > 0; {
		if len(rest) < 4 || len(rest) < 4+int(binary.BigEndian.Uint16(rest[2:])&0xFFF) {
			d.tags.drop()
			d.fail(errors.New("a tag is longer than its packet"))
			break
		}
		header := binary.BigEndian.Uint16(rest)
		end := 4 + int(binary.BigEndian.Uint16(rest[2:])&0xFFF)
		tag := header & 0x3FFF
		body, complete, err := d.tags.add(tag, header&0x8000 != 0, header&0x4000 != 0, d.whole, rest[4:end])
		d.fail(err)
		rest = rest[end:]
		if !complete {
			continue
		}
		if tag == frameInfoTag {
			d.finishFrame(emit)
		}
		if d.size > vendorin.MaxRecordSize {
			d.fail(errFrameSize)
			continue
		}
		if err := d.readTag(tag, body); err != nil {
			d.fail(fmt.Errorf("tag 0x%04X: %w", tag, err))
		}
	}
	if p.End {
		d.finishFrame(emit)
	}
	return errors.Join(d.damage...)
}

// fail notes damage. What was skipped may have held a flag, so absence proves nothing in this frame.
func (d *decoder) fail(err error) {
	if err != nil {
		d.damage = append(d.damage, err)
		d.whole = false
	}
}

func (d *decoder) completeObject(index int) {
	if err := d.objects.complete(&d.frame, index, d.picture, d.timestamp); err != nil {
		d.damage = append(d.damage, err)
	}
}

func (d *decoder) finishFrame(emit func(*vendorin.Frame)) {
	if !d.open {
		return
	}
	f := &d.frame
	f.Timestamp = vendorin.Some(d.timestamp)
	f.Partial = !d.whole
	d.clock.finish(f)
	d.damage = d.objects.finish(f, d.picture, d.timestamp, d.isBrief, d.damage)
	if d.isBrief {
		f.Complete = d.complete
	}
	for kind := range d.hazards {
		d.hazards[kind].finish(f, d.flags.isClear(kind, d.whole))
	}
	d.flags.finish(f, d.whole)

	// A task's end is reported once, so it must not go into a frame that is refused.
	if err := f.Check(); err != nil {
		d.damage = append(d.damage, err)
	} else {
		d.tasks.report(f, d.whole, d.timestamp)
		emit(f)
	}
	d.tasks.reset()
	f.Reset()
	d.open = false
	d.whole = false
	d.size = 0
}
