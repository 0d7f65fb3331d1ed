package inria

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

const (
	// unlistedLimit ends an activity that is no longer listed.
	unlistedLimit = 2 * time.Second
	// rememberedFor is how long an unlisted activity can come back without being news.
	rememberedFor = 10 * time.Minute
	maxActivities = 2000
)

// activities turns instances of activities into one state for each name.
type activities struct {
	known map[activityKey]activityState
}

type activityKey struct {
	name, id string
}

type activityState struct {
	listed, start time.Time
	ended         bool
}

func (s activityState) isRecent(now time.Time) bool {
	return now.Sub(s.listed).Abs() < unlistedLimit
}

// forget drops old instances, and those of a clock that has been set back.
func (a *activities) forget(now time.Time) {
	crowded := len(a.known) >= maxActivities
	maps.DeleteFunc(a.known, func(_ activityKey, s activityState) bool {
		return !s.isRecent(now) && (crowded || now.Before(s.listed) || now.Sub(s.listed) > rememberedFor)
	})
	if len(a.known) > maxActivities {
		clear(a.known) // Frames without a time would never let them go.
	}
}

func (d *decoder) readActivities() {
	f, known := &d.frame, d.activities.known
	d.activities.forget(f.Time)
	if n := len(d.activityList); n > maxActivities {
		d.damage = append(d.damage, fmt.Errorf("a frame has %d activities; the limit is %d", n, maxActivities))
	}

	var states, pulses []vendorin.Signal
	for _, e := range d.activityList[:min(len(d.activityList), maxActivities)] {
		key := activityKey{id: e.Attr("ID").String()}
		key.name = cmp.Or(e.Attr("name").String(), key.id)
		end, _ := d.timeOf(e.Child("TimeEnd")) // One that cannot be read is left to time out.
		start, _ := d.timeOf(e.Child("TimeStart"))
		last, seen := known[key]
		seen = seen && (last.isRecent(f.Time) || !start.IsZero() && start.Equal(last.start))
		known[key] = activityState{listed: f.Time, start: start, ended: !end.IsZero()}

		signal := vendorin.Signal{Kind: vendorin.Rule, Name: key.name, Hold: unlistedLimit}
		objects := d.describeActivity(e)
		at := slices.IndexFunc(states, func(s vendorin.Signal) bool { return s.Name == key.name })
		if at < 0 && (seen || end.IsZero()) {
			at, states = len(states), append(states, signal)
		}
		if end.IsZero() {
			states[at].Active, states[at].Objects = true, append(states[at].Objects, objects...)
		}
		// One that is over at first sight, as in the event output, is only a pulse.
		if !seen {
			signal.Pulse, signal.Objects = true, objects
			pulses = append(pulses, signal)
		}
	}

	for _, state := range states {
		if state.Active || !d.activities.isOpen(state.Name, f.Time) {
			f.Signals = append(f.Signals, state)
		}
	}
	f.Signals = append(f.Signals, pulses...)
}

// isOpen reports whether an instance is still running, listed in this frame or not.
func (a *activities) isOpen(name string, now time.Time) bool {
	for key, state := range a.known {
		if key.name == name && !state.ended && state.isRecent(now) {
			return true
		}
	}
	return false
}

// describeActivity adds all of an activity to the frame's details, and returns its objects.
func (d *decoder) describeActivity(e *xmltree.Element) (objects []vendorin.ID) {
	details := d.frame.Details.AddGroup("activity")
	addAttributes(details, e, "ID", "name", "confidence", "type", "AType", "AText")
	d.addMoment(details, moment{"start_frame_id", "start_time", "start_camera"}, e.Child("TimeStart"))
	if end, _ := d.timeOf(e.Child("TimeEnd")); !end.IsZero() {
		d.addMoment(details, moment{"end_frame_id", "end_time", "end_camera"}, e.Child("TimeEnd"))
	}
	for part := range e.Child("ListActivityPhysicalObjects").Children() {
		addAttributes(details.AddGroup("physical_object"), part, "type", "ID", "name", "dynamicObjectID")
		if id, ok := part.Attr("ID").Int(); ok && part.Attr("type").Is("OBJECT") {
			objects = append(objects, d.lineage.trackOf(id))
		}
	}
	for control := range e.Child("ListActivityCameraCtrl").Children() {
		addAttributes(details.AddGroup("camera_control"), control,
			"controlType", "controlPriority", "controlDuration", "objectID", "objectType", "specificVisionTask", "camID")
	}
	return objects
}

func addAttributes(details *vendorin.Details, e *xmltree.Element, names ...string) {
	for _, name := range names {
		details.AddText(name, e.Attr(name).String())
	}
}
