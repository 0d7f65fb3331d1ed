package hikvision

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

const (
	// alarmHold outlasts the repeats of each second, and the wait for the first duration alert.
	alarmHold = 7 * time.Second
	// durationHold is three of the duration alerts, which come every five seconds.
	durationHold = 15 * time.Second
)

// An alarm is what an alert says of one event type.
type alarm struct {
	eventType, input string
	// first says that the alert is no repetition.
	active, first bool
	regions       []region
	// whole belongs to no region.
	whole sighting
	hold  time.Duration
}

type region struct {
	id string
	sighting
}

func typeOf(eventType xmltree.Value) string {
	return strings.ToLower(loose.Name(eventType.String()))
}

func meaningOf(eventType string) (vendorin.SignalKind, vendorin.RuleType) {
	switch eventType {
	case "vmd":
		return vendorin.Motion, ""
	case "shelteralarm", "tamperdetection", "scenechangedetection":
		return vendorin.Tamper, ""
	case "defocus":
		return vendorin.TooBlurry, ""
	case "videoloss":
		return vendorin.NoVideo, ""
	case "audioexception":
		return vendorin.Sound, ""
	case "pir":
		return vendorin.PIR, ""
	case "firedetection":
		return vendorin.Flame, ""
	case "io":
		return vendorin.Input, ""
	case "linedetection":
		return vendorin.Rule, vendorin.RuleLine
	case "fielddetection", "regionentrance":
		return vendorin.Rule, vendorin.RuleField
	case "loitering":
		return vendorin.Rule, vendorin.RuleLoitering
	case "unattendedbaggage":
		return vendorin.Rule, vendorin.RuleAbandoned
	case "attendedbaggage":
		return vendorin.Rule, vendorin.RuleRemoved
	}
	if eventType == "peoplecounting" || isHousekeeping(eventType) {
		return vendorin.Rule, vendorin.RuleOnRequest
	}
	return vendorin.Rule, vendorin.RuleAlarm
}

// isHousekeeping reports whether a type tells of the device and not of the scene.
func isHousekeeping(eventType string) bool {
	return loose.HasPrefix(eventType, "disk", "hd", "nohd", "highhd", "lowhd", "severehd", "unformatted", "storage", "raid", "spare", "record",
		"illaccess", "illegal login", "illegallogin", "ipconflict", "nicbroken", "poe", "videomismatch", "resolutionmismatch", "certificate")
}

func (d *decoder) addSignals(a alarm) {
	known, isKnown := d.regions[a.eventType]
	switch {
	case len(a.regions) > 0:
	case isKnown && !a.first && len(a.whole.targets)+len(a.whole.classes) == 0:
		a.regions = known // An alert that ends or prolongs an alarm may not say of which region.
	default:
		a.regions = []region{{sighting: a.whole}}
	}
	// An alarm that was first met without its region goes on under that region's name.
	if isKnown && known[0].id == "" && a.regions[0].id != "" {
		d.addSignal(alarm{eventType: a.eventType, input: a.input}, known[0])
	}
	if a.active && (isKnown || len(d.regions) < maxRegions) {
		d.regions[a.eventType] = a.regions
	}
	for _, r := range a.regions {
		d.addSignal(a, r)
	}
}

func (d *decoder) addSignal(a alarm, r region) {
	f := &d.frame
	s := vendorin.Signal{ID: a.eventType, Active: a.active, Hold: cmp.Or(a.hold, alarmHold), Objects: r.targets, Classes: r.classes}
	s.Kind, s.Type = meaningOf(a.eventType)
	switch s.Kind {
	case vendorin.Input:
		s.ID = a.input
	case vendorin.Rule:
		s.ID += r.id
	default: // The type tells apart those that feed one state.
	}
	f.Signals = append(f.Signals, s)
	for _, class := range r.classes {
		f.Signals = append(f.Signals, vendorin.Signal{
			Kind: vendorin.ClassesInView, ID: s.ID + " " + class, Active: s.Active, Hold: s.Hold, Classes: []string{class},
		})
	}
	// This is a new crossing, even while the last one's state holds.
	if s.Type == vendorin.RuleLine && a.active && a.first {
		s.Pulse = true
		f.Signals = append(f.Signals, s)
	}
}

// prolong reads the alert by which recent cameras say that others still last.
func (d *decoder) prolong(alert *xmltree.Element, a alarm) {
	for duration := range alert.Child("DurationList").All("Duration") {
		a.eventType = typeOf(duration.Get("relationEvent"))
		a.first = false
		a.hold = durationHold
		// A rule that has only moments would fire again.
		_, rule := meaningOf(a.eventType)
		if a.active && a.eventType != "" && len(d.frame.Signals) < maxRegions &&
			!slices.Contains([]vendorin.RuleType{vendorin.RuleLine, vendorin.RuleAbandoned, vendorin.RuleRemoved}, rule) {
			d.addSignals(a)
		}
	}
}
