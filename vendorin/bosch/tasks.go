package bosch

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/reuse"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// maxTasks is far above what a camera can be given.
const maxTasks = 1024

var errTooManyTasks = fmt.Errorf("more than %d tasks or task events are in one frame", maxTasks)

// tasks follows the rule engine. The stream does not tell what a task detects.
type tasks struct {
	// on are the tasks of this frame, and were the numbers that are on so far.
	on        []task
	were      []int
	hasStates bool
	// events are those of this frame, and previous those since the last whole one.
	events, previous []taskEvent
	eventObjects     []vendorin.ID
}

type task struct {
	number  int
	objects []vendorin.ID
}

// A taskEvent is Table 37.
type taskEvent struct {
	start, id, object uint32
}

func eachBit(flags []byte, visit func(int) error) error {
	for i, b := range flags {
		for ; b != 0; b &^= 0x80 >> bits.LeadingZeros8(b) {
			if err := visit(8*i + bits.LeadingZeros8(b)); err != nil {
				return err
			}
		}
	}
	return nil
}

// readStates reads Table 34, or the like bits of one object: bit n, from the top, is task n.
func (ts *tasks) readStates(flags []byte, object vendorin.Optional[vendorin.ID]) error {
	ts.hasStates = ts.hasStates || !object.Valid
	return eachBit(flags, func(number int) error {
		at := slices.IndexFunc(ts.on, func(t task) bool { return t.number == number })
		if at < 0 {
			at = len(ts.on)
			if at == maxTasks {
				return errTooManyTasks
			}
			t := reuse.Next(&ts.on)
			t.number = number
			t.objects = t.objects[:0]
		}
		if t := &ts.on[at]; object.Valid && len(t.objects) < vendorin.MaxObjects {
			t.objects = append(t.objects, object.Value)
		}
		return nil
	})
}

// readObjectStates reads Table 40.
//
//	object id u32 | a bit for each task
func (ts *tasks) readObjectStates(f *vendorin.Frame, body []byte) error {
	if len(body) < 4 {
		return errShort
	}
	id := binary.BigEndian.Uint32(body)
	if err := ts.readStates(body[4:], vendorin.Some(vendorin.ID(id))); err != nil {
		return err
	}
	states := f.Details.AddGroup("object_states")
	states.AddNumbers("object", float64(id))
	numbers := states.AddNumbers("tasks")
	return eachBit(body[4:], func(number int) error {
		numbers.Numbers = append(numbers.Numbers, float64(number))
		return nil
	})
}

// readEvent reads Table 37.
//
//	start time u32 | internal type u16 | task u16 | object id u32
func (ts *tasks) readEvent(f *vendorin.Frame, body []byte, now uint32) error {
	if len(body) < 12 {
		return errShort
	}
	if len(ts.events) == maxTasks {
		return errTooManyTasks
	}
	e := taskEvent{binary.BigEndian.Uint32(body), binary.BigEndian.Uint32(body[4:]), binary.BigEndian.Uint32(body[8:])}
	if !slices.Contains(ts.events, e) {
		ts.events = append(ts.events, e)
	}
	event := f.Details.AddGroup("event")
	event.AddNumbers("task", float64(e.id&0xFFFF))
	event.AddNumbers("type", float64(e.id>>16))
	event.AddNumbers("object", float64(e.object))
	event.AddNumbers("age", age(e.start, now))
	return nil
}

func (ts *tasks) report(f *vendorin.Frame, whole bool, now uint32) {
	ts.were = slices.DeleteFunc(ts.were, func(number int) bool {
		over := (whole || ts.hasStates) && !slices.ContainsFunc(ts.on, func(t task) bool { return t.number == number })
		if over {
			f.Signals = append(f.Signals, vendorin.Signal{Kind: vendorin.Rule, ID: decimal(number)})
		}
		return over
	})
	for _, t := range ts.on {
		if !slices.Contains(ts.were, t.number) {
			if len(ts.were) == maxTasks {
				continue
			}
			ts.were = append(ts.were, t.number)
		}
		f.Signals = append(f.Signals, ts.stateOf(t, now))
	}

	// An event that lasts is repeated, and is still one crossing.
	ts.eventObjects = slices.Grow(ts.eventObjects[:0], len(ts.events))[:len(ts.events)]
	for i, e := range ts.events {
		ts.eventObjects[i] = vendorin.ID(e.object)
		if !slices.Contains(ts.previous, e) {
			f.Signals = append(f.Signals, vendorin.Signal{
				Kind: vendorin.Rule, ID: decimal(int(e.id & 0xFFFF)), Pulse: true, Objects: ts.eventObjects[i : i+1], Age: duration(e.start, now),
			})
		}
	}
	// A frame with a gap does not show that the events it lacks are over.
	if whole || len(ts.previous) > maxTasks {
		ts.previous = ts.previous[:0]
	}
	for _, e := range ts.events {
		if !slices.Contains(ts.previous, e) {
			ts.previous = append(ts.previous, e)
		}
	}
}

// stateOf tells of a task that is on, with what its events add: their objects and start.
func (ts *tasks) stateOf(t task, now uint32) vendorin.Signal {
	s := vendorin.Signal{Kind: vendorin.Rule, ID: decimal(t.number), Active: true, Echo: true, Objects: t.objects}
	for _, e := range ts.events {
		if int(e.id&0xFFFF) != t.number {
			continue
		}
		s.Age = max(s.Age, duration(e.start, now))
		if !slices.Contains(s.Objects, vendorin.ID(e.object)) {
			s.Objects = append(s.Objects, vendorin.ID(e.object))
		}
	}
	return s
}

func (ts *tasks) reset() {
	ts.on = ts.on[:0]
	ts.events = ts.events[:0]
	ts.hasStates = false
}
