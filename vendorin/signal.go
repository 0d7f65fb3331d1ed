package vendorin

import "time"

// A SignalKind is the meaning of a signal.
type SignalKind uint8

// The kinds of signal. Those from Window on are numbered by Signal.ID.
const (
	Motion SignalKind = iota + 1
	Tamper
	TooBright
	TooDark
	TooBlurry
	NoVideo
	Sound

	PIR
	Temperature
	Flame
	Smoke
	InfraredLight
	WhiteLight

	TooNoisy
	BadConfiguration
	Learning
	Unlicensed
	Inhibited
	EngineError
	FireTrouble
	NoMetadata

	Window
	Input
	Relay
	Rule
	Counter
	MotionLevel
	CrowdDensity
	// Occupancy is a count of those who are inside.
	Occupancy
	// ClassesInView is a state that gives Classes. Without a Name, it adds to those of the objects.
	ClassesInView
	// SoundClass is a pulse with the items Class, in ONVIF's words, and Score.
	SoundClass
	// Activity is a pulse that tells more of the rule of its name: the items Urgency, Zones and Text.
	Activity
)

// A Recurrence says how a format repeats a state while it lasts.
type Recurrence uint8

// The recurrences. A state with none lasts until it is ended, or for its Hold.
const (
	// InEveryRecord ends when Routine frames have come for a while without it.
	InEveryRecord Recurrence = iota + 1
	// WithObjects is listed as an object is, and times out as a track does.
	WithObjects
)

// A RuleType says what a rule detects.
type RuleType string

// The rule types. A rule with none is an alarm.
const (
	RuleAlarm     RuleType = "alarm"
	RuleLine      RuleType = "line"
	RuleField     RuleType = "field"
	RuleLoitering RuleType = "loitering"
	RuleAbandoned RuleType = "abandoned"
	RuleRemoved   RuleType = "removed"
	// RuleOnRequest is no alarm unless the user names it, such as a full disk.
	RuleOnRequest RuleType = "on request"
)

// A Signal is a state, a pulse or a value.
type Signal struct {
	Kind SignalKind
	// ID is the vendor's number for the window, input, rule or counter. For
	// the other kinds, it tells apart detectors that feed one state.
	ID string
	// Name is the vendor's name for a rule or counter, if it has one.
	Name string
	Type RuleType

	// Active is the state.
	Active bool
	// Pulse says that something happened once. Active is then ignored. In a
	// frame, a rule's state comes before its pulses.
	Pulse bool
	// Echo marks a state that merely accompanies a rule's pulses: its rise
	// is not a crossing of its own.
	Echo bool
	// Gone says that the rule no longer exists.
	Gone bool
	// Hold is how long an active state lasts unless it is repeated. Zero means for ever.
	Hold   time.Duration
	Recurs Recurrence
	// Age is how long the state has lasted, if the source tells. Since is when
	// it began by the vendor's clock, if the source tells that instead.
	Age   time.Duration
	Since time.Time

	// Value is a counter's count, or a level from 0 to 100.
	Value int64
	// Objects are those that caused the signal.
	Objects []ID
	// Classes are theirs, in the vendor's words, if the source names them here.
	Classes []string
	// Items are those that the kind calls for.
	Items []Item
}
