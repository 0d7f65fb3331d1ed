// Package hikvision decodes the ISAPI alert stream of Hikvision's cameras and recorders.
// A decoder keeps the regions of the alarms that are on, for one goroutine at a time.
package hikvision

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Format describes the alert stream.
func Format() vendorin.Format {
	return vendorin.Format{
		Name:       "hikvision",
		Vendor:     "Hikvision",
		NewDecoder: newDecoder,
		Carriers:   vendorin.Stream,
		Path:       "http:/ISAPI/Event/notification/alertStream",
		Heartbeat:  90 * time.Second,
		Signals: []vendorin.SignalKind{
			vendorin.Motion, vendorin.Tamper, vendorin.TooBlurry, vendorin.NoVideo, vendorin.Sound, vendorin.PIR, vendorin.Flame,
			vendorin.Input, vendorin.Rule, vendorin.Counter,
		},
		RuleTypes: []vendorin.RuleType{
			vendorin.RuleLine, vendorin.RuleField, vendorin.RuleLoitering, vendorin.RuleAbandoned, vendorin.RuleRemoved, vendorin.RuleAlarm,
		},
		Classes:  []string{"human", "face", "vehicle", "car", "truck", "bus", "motorcycle", "plate"},
		Features: vendorin.HasObjects | vendorin.HasPlates | vendorin.HasMotionFlag,
		Hint: "tick Notify Surveillance Center in each event's linkage, allow the user remote notification, " +
			"and use http://HOST/ISAPI/Event/notification/alertStream",
	}
}
