// Package rules defines the lines and zones that the bridge evaluates itself, for
// the configuration, the state file, ONVIF, the status page and the mapper alike.
// It keeps no state. Goroutines may share a Rule as long as none changes its slices.
package rules

import (
	"slices"
	"time"
)

// JumpDelay is how long a rule waits before it believes a box that has jumped, which may be a detector's mistake.
const JumpDelay = 250 * time.Millisecond

// A Type is one of the rule types in Annex A of ONVIF's analytics specification, or Ignore.
type Type string

// The types.
const (
	// LineDetector tells of each crossing of one polyline.
	LineDetector Type = "LineDetector"
	// FieldDetector is on while an object is inside its Field.
	FieldDetector Type = "FieldDetector"
	// LoiteringDetector lists the objects that have been inside for longer than Loitering.
	LoiteringDetector Type = "LoiteringDetector"
	// LineCounting counts the crossings of its polylines.
	LineCounting Type = "LineCounting"
	// OccupancyCounting adds a crossing to the right, and takes away one to the left. It stops at 0.
	OccupancyCounting Type = "OccupancyCounting"
	// ObjectDetection tells of each change in the classes that are inside.
	ObjectDetection Type = "ObjectDetection"
	// Ignore hides the objects inside its Field from everything.
	Ignore Type = "Ignore"
)

// Types returns all types, ONVIF's first.
func Types() []Type {
	return []Type{LineDetector, FieldDetector, LoiteringDetector, LineCounting, OccupancyCounting, ObjectDetection, Ignore}
}

// HasLines reports whether rules of the type have Segments. The others have a Field.
func (t Type) HasLines() bool {
	return t == LineDetector || t.Counts()
}

// Counts reports whether rules of the type have a count.
func (t Type) Counts() bool {
	return t == LineCounting || t == OccupancyCounting
}

// A Rule is one line or zone. The zero value of each field is its default. The
// JSON names are those of the state file, and never change.
type Rule struct {
	Name string `json:"name"`
	Type Type   `json:"type"`

	// Segments are polylines. Only the types that count may have several. With none, the rule does nothing.
	Segments [][]Point `json:"segments,omitempty"`
	// Field is a polygon, whose inside follows the even-odd rule. Without one, LoiteringDetector
	// and ObjectDetection watch the whole picture, and the other types do nothing.
	Field []Point `json:"field,omitempty"`
	// Direction is for LineDetector and LineCounting.
	Direction Direction `json:"direction,omitempty"`
	Anchor    Anchor    `json:"anchor,omitempty"`

	// Classes are kept as they were written; ParseClass says what each means. None means all.
	Classes []string `json:"classes,omitempty"`
	// Confidence is the least likelihood that counts, from 0 to 1.
	Confidence float64 `json:"confidence,omitempty"`

	// After is how long an object must be inside first: for FieldDetector, and as ObjectDetection's DwellTime.
	After Duration `json:"after,omitempty"`
	// Loitering is LoiteringDetector's TimeThreshold. If set, it adds that alarm to a FieldDetector.
	Loitering Duration `json:"loitering,omitempty"`
	// Motion makes the rule raise motion too.
	Motion bool `json:"motion,omitempty"`
	// Disarmed is the opposite of ONVIF's Armed. The rule stays at rest, and keeps its count.
	Disarmed bool `json:"disarmed,omitempty"`

	// SendCrossings makes a LineCounting tell of each crossing that it counts.
	SendCrossings bool `json:"send_crossings,omitempty"`
	// PassAllPolylines makes a LineCounting count an object only once it has crossed all Segments.
	PassAllPolylines bool `json:"pass_all_polylines,omitempty"`
	// ReportTimeInterval is the least time between two messages about a count.
	ReportTimeInterval Duration `json:"report_time_interval,omitempty"`
	// ResetTimes are when a count returns to 0 each day, in the camera's time zone.
	ResetTimes []TimeOfDay `json:"reset_times,omitempty"`
}

// Clone returns a copy that shares no memory with the rule.
func (r *Rule) Clone() Rule {
	c := *r
	c.Segments = slices.Clone(r.Segments)
	for i := range c.Segments {
		c.Segments[i] = slices.Clone(c.Segments[i])
	}
	c.Field = slices.Clone(r.Field)
	c.Classes = slices.Clone(r.Classes)
	c.ResetTimes = slices.Clone(r.ResetTimes)
	return c
}

// NextReset returns the first of the ResetTimes that is later than the given time, or zero if there are none.
func (r *Rule) NextReset(after time.Time, zone *time.Location) time.Time {
	var next time.Time
	year, month, today := after.In(zone).Date()
	for _, reset := range r.ResetTimes {
		for day := today; day <= today+2; day++ {
			at := time.Date(year, month, day, 0, 0, int(reset), 0, zone)
			if at.After(after) && (next.IsZero() || at.Before(next)) {
				next = at
			}
		}
	}
	return next
}

// A Count is what must be kept of a rule that counts, for it to outlast a restart.
type Count struct {
	Value int32 `json:"value"`
	// Until is the next of the rule's ResetTimes, if it has any. From then on the Value is void.
	Until time.Time `json:"until,omitzero"`
}

// A State is what a rule shows at present.
type State struct {
	Name string `json:"name"`
	// On says that the rule's alarm is on, or that its line was crossed in the last 2 s.
	// An Ignore is on while it hides an object.
	On        bool `json:"on"`
	Loitering bool `json:"loitering"`
	// Count is ahead of what clients know while ReportTimeInterval holds a report back.
	Count int32 `json:"count"`
	// Crossings are those that the rule has taken since the mapper first had it. They are never reset.
	Crossings uint64 `json:"crossings"`
	// Resting says that the camera is moving.
	Resting bool `json:"resting"`
}
