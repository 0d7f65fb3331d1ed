package inria

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

const (
	// An instance that has gone unlisted for both of these is over.
	unlistedTime   = 2 * time.Second
	unlistedFrames = 3
	// longestPause is that between two frames of a source that is merely slow.
	longestPause = 30 * time.Second
	// rememberedFor is how long an unlisted activity can come back without being news.
	rememberedFor = 10 * time.Minute
	maxActivities = 2000
)

// activities turns instances of activities into one state for each name.
type activities struct {
	known map[activityKey]activityState
	// frame counts the frames that can list activities.
	frame int
}

type activityKey struct {
	name, id string
}

type activityState struct {
	listed, start time.Time
	frame         int
	ended         bool
}

func (a *activities) isRecent(s activityState, now time.Time) bool {
	unlisted := now.Sub(s.listed).Abs()
	return unlisted < unlistedTime || a.frame-s.frame <= unlistedFrames && unlisted <= longestPause
}

// forget drops old instances, and those of a clock that has been set back.
func (a *activities) forget(now time.Time) {
	crowded := len(a.known) >= maxActivities
	maps.DeleteFunc(a.known, func(_ activityKey, s activityState) bool {
		return !a.isRecent(s, now) && (crowded || now.Before(s.listed) || now.Sub(s.listed) > rememberedFor)
	})
	if len(a.known) > maxActivities {
		clear(a.known) // Frames without a time would never let them go.
	}
}

func (d *decoder) readActivities() {
	f, known := &d.frame, d.activities.known
	d.activities.frame++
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
		seen = seen && (d.activities.isRecent(last, f.Time) || !start.IsZero() && start.Equal(last.start))
		known[key] = activityState{listed: f.Time, start: start, frame: d.activities.frame, ended: !end.IsZero()}

		signal := vendorin.Signal{Kind: vendorin.Rule, Name: key.name, Recurs: vendorin.WithObjects, Since: start}
		objects := d.describeActivity(e)
		at := slices.IndexFunc(states, func(s vendorin.Signal) bool { return s.Name == key.name })
		if at < 0 && (seen || end.IsZero()) {
			at = len(states)
			states = append(states, signal)
		}
		if end.IsZero() {
			states[at].Active = true
			states[at].Objects = append(states[at].Objects, objects...)
		}
		// One that is over at first sight, as in the event output, is only a pulse.
		if !seen {
			signal.Pulse = true
			signal.Objects = objects
			pulses = append(pulses, signal, accountOf(e, signal))
		}
	}

	for _, state := range states {
		if state.Active || !d.activities.isOpen(state.Name, f.Time) {
			f.Signals = append(f.Signals, state)
		}
	}
	f.Signals = append(f.Signals, pulses...)
}

// accountOf returns what a rule's event has no items for.
func accountOf(e *xmltree.Element, rule vendorin.Signal) vendorin.Signal {
	var zones []string
	for part := range e.Child("ListActivityPhysicalObjects").Children() {
		if kind := part.Attr("type"); kind.Is("STATIC_ZONE") || kind.Is("DYNAMIC_ZONE") {
			zones = append(zones, cmp.Or(part.Attr("name").String(), part.Attr("ID").String()))
		}
	}
	return vendorin.Signal{Kind: vendorin.Activity, Name: rule.Name, Pulse: true, Objects: rule.Objects, Items: []vendorin.Item{
		{Name: "Urgency", Value: e.Attr("AType").String()},
		{Name: "Zones", Value: strings.Join(zones, ", ")},
		{Name: "Text", Value: e.Attr("AText").String()},
	}}
}

// isOpen reports whether an instance is still running, listed in this frame or not.
func (a *activities) isOpen(name string, now time.Time) bool {
	for key, state := range a.known {
		if key.name == name && !state.ended && a.isRecent(state, now) {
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
