package hikvision

import (
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// An alarm is what an alert says of one event type.
type alarm struct {
	eventType, input string
	// first says that the alert is no repetition.
	active, first bool
	regions       []region
}

type region struct {
	id      string
	targets []vendorin.ID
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
	return vendorin.Rule, vendorin.RuleAlarm
}

func (d *decoder) addSignals(a alarm) {
	// An alert that ends or prolongs an alarm may not say of which region.
	switch known, isKnown := d.regions[a.eventType]; {
	case len(a.regions) > 0 && a.active && (isKnown || len(d.regions) < maxRegions):
		d.regions[a.eventType] = a.regions
	case len(a.regions) == 0 && isKnown && !a.first:
		a.regions = known
	case len(a.regions) == 0:
		a.regions = []region{{}}
	}

	for _, r := range a.regions {
		s := vendorin.Signal{ID: a.eventType, Active: a.active, Hold: alarmHold, Objects: r.targets}
		switch s.Kind, s.Type = meaningOf(a.eventType); s.Kind {
		case vendorin.Input:
			s.ID = a.input
		case vendorin.Rule:
			s.ID += r.id
		default: // The type tells apart those that feed one state.
		}
		d.frame.Signals = append(d.frame.Signals, s)
		// This is a new crossing, even while the last one's state holds.
		if s.Pulse = s.Type == vendorin.RuleLine && a.active && a.first; s.Pulse {
			d.frame.Signals = append(d.frame.Signals, s)
		}
	}
}

// prolong reads the alert by which recent cameras say that others still last.
func (d *decoder) prolong(alert *xmltree.Element, a alarm) {
	for duration := range alert.Child("DurationList").All("Duration") {
		a.eventType, a.first = typeOf(duration.Get("relationEvent")), false
		// A rule that has only moments would fire again.
		_, rule := meaningOf(a.eventType)
		if a.active && a.eventType != "" && len(d.frame.Signals) < maxRegions &&
			!slices.Contains([]vendorin.RuleType{vendorin.RuleLine, vendorin.RuleAbandoned, vendorin.RuleRemoved}, rule) {
			d.addSignals(a)
		}
	}
}
