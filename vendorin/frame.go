package vendorin

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/reuse"
)

// A Frame is what one record says about the scene.
type Frame struct {
	// Time is by the vendor's clock, and zero if the record has none.
	Time time.Time
	// Timestamp is the frame's RTP timestamp, if it came in packets of its own.
	Timestamp Optional[uint32]

	// Objects are all the objects in view, unless the frame is Partial.
	Objects []Object
	// Complete is nil unless the frame is from a Brief payload. It adds what has been put off to the object at an index.
	Complete func(index int) `json:"-"`
	// Partial says that the frame is news about a part of the scene, or that some
	// of it is missing. An object that it does not list stays as it was, and one
	// that it lists without a shape or a class keeps the one that it had.
	Partial bool
	// Layer names the tracker, where several share a stream. A whole frame says
	// nothing of the objects of another.
	Layer string
	// Stopped says that the engine is not tracking, so there are no objects and no rule is on.
	Stopped bool
	// Subscribed says that the frame is from a subscription to the camera's ONVIF
	// events, beside its format. With Stopped, it says only that the subscription has ended.
	Subscribed bool
	// Ended are the tracks that the vendor has declared over.
	Ended []ID
	// Signals are states and pulses. A state that is not listed stays as it was.
	Signals []Signal
	// Routine says that this is a record in which all states that recur InEveryRecord belong.
	Routine bool
	Events  []Event
	Grids   []Grid
	PTZ     Optional[PTZ]
	Details Details

	// Heartbeat says that the source sends these when it has nothing else to say.
	Heartbeat bool
	// Device is what the source says about itself.
	Device Device
	// Notice is advice for the user, such as a setting that the camera needs.
	Notice string
}

// PTZ is where a moving camera points, in degrees.
type PTZ struct {
	Pan, Tilt float64
	// HorizontalView and VerticalView are the field of view, or zero.
	HorizontalView, VerticalView float64
}

// A Device identifies a source. Unknown fields are empty.
type Device struct {
	Hardware, Firmware, Serial string
}

// Optional is a value that may be absent.
type Optional[T any] struct {
	Value T
	Valid bool
}

// Some returns a present value.
func Some[T any](v T) Optional[T] {
	return Optional[T]{Value: v, Valid: true}
}

// Reset empties the frame and keeps its memory.
func (f *Frame) Reset() {
	*f = Frame{
		Objects: f.Objects[:0],
		Ended:   f.Ended[:0],
		Signals: f.Signals[:0],
		Events:  f.Events[:0],
		Grids:   f.Grids[:0],
		Details: f.Details[:0],
	}
}

// AddObject appends an empty object. The pointer is valid until the next call.
func (f *Frame) AddObject(id ID) *Object {
	o := reuse.Next(&f.Objects)
	o.Reset(id)
	return o
}

// AddState appends the state of a signal that a source has only one of.
func (f *Frame) AddState(kind SignalKind, active bool) {
	f.Signals = append(f.Signals, Signal{Kind: kind, Active: active})
}
