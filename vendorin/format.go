package vendorin

import "time"

// A Format describes one vendor format to the rest of the bridge.
type Format struct {
	// Name is the value of `format:` in the configuration.
	Name string
	// Vendor is the manufacturer that the virtual camera reports.
	Vendor string
	// NewDecoder returns a decoder, or says which option is missing.
	NewDecoder func(Options) (Decoder, error)

	// Carriers are the kinds of payload that the decoder reads.
	Carriers Carrier
	// PayloadType is the RTP payload type of the format's own track, if it is fixed.
	PayloadType uint8
	// Encoding is the encoding name of that track, in upper case, if it is known.
	Encoding string
	// Path is where its sources usually serve it, as "http:/PATH" or "mqtt:/TOPIC".
	Path string
	// Posted says that records may also be posted to the virtual camera.
	Posted bool
	// Silence is how long a healthy source may say nothing. Zero means for ever.
	Silence time.Duration
	// Heartbeat is the same for a connection that has sent one.
	Heartbeat time.Duration

	// Signals are the kinds of signal that the decoder can report.
	Signals []SignalKind
	// RuleTypes are the types that its rules can have without configuration.
	RuleTypes []RuleType
	// Classes are the vendor's usual class names.
	Classes []string
	// Features are what its frames can hold.
	Features Feature

	// Hint tells the user what to switch on when a source sends none of this format.
	Hint string
}

// A Feature is a set of things that a format's frames can hold.
type Feature uint16

// The features.
const (
	HasObjects Feature = 1 << iota
	HasPolygons
	HasColours
	HasSpeed
	HasHeight
	HasPosition
	HasGrids
	HasPTZ
	HasPlates
	// HasTraits says that objects can have a Face and a Body.
	HasTraits
	// HasMotionFlag says that the source reports motion itself. Without it,
	// motion is on while an object is in view, until the source does report it.
	HasMotionFlag
)
