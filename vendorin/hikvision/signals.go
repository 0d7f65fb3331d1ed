package hikvision

import (
	"cmp"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// maxRemembered bounds the event types, and the regions of each, that a source can fill memory with.
const maxRemembered = 64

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

func (d *decoder) addSignal(alert *xmltree.Element, region string, active bool, objects []vendorin.ID) {
	f, eventType := &d.frame, strings.ToLower(alert.Get("eventType").String())
	s := vendorin.Signal{Active: active, Hold: alarmHold, Objects: objects}
	switch s.Kind, s.Type = meaningOf(eventType); s.Kind {
	case vendorin.Input:
		s.ID = cmp.Or(alert.Get("inputIOPortID").String(), alert.Get("dynInputIOPortID").String(), "1")
	case vendorin.Rule:
		s.ID = eventType + region
	default:
		s.ID = eventType // Several types can feed one state.
	}

	// The alert that ends a rule may not say which region.
	known := d.regions[eventType]
	if s.Kind == vendorin.Rule && !active && region == "" {
		for _, s.ID = range known {
			f.Signals = append(f.Signals, s)
		}
		return
	}
	if s.Kind == vendorin.Rule && len(d.regions) < maxRemembered && len(known) < maxRemembered && !slices.Contains(known, s.ID) {
		d.regions[eventType] = append(known, s.ID)
	}
	f.Signals = append(f.Signals, s)

	// A count of 1 is a new crossing, even while the last one's state holds.
	if s.Type == vendorin.RuleLine && active && alert.Get("activePostCount").Is("1") {
		s.Pulse = true
		f.Signals = append(f.Signals, s)
	}
}
