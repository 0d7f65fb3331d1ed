// Package dahua decodes the event manager's stream of Dahua's cameras and recorders.
// A decoder keeps the events that wait for their Stop, for one goroutine at a time.
package dahua

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Format describes the event stream.
func Format() vendorin.Format {
	return vendorin.Format{
		Name:       "dahua",
		Vendor:     "Dahua",
		NewDecoder: newDecoder,
		Carriers:   vendorin.Stream,
		Path:       "http:/cgi-bin/eventManager.cgi?action=attach&codes=[All]&heartbeat=5",
		Heartbeat:  30 * time.Second,
		Signals: []vendorin.SignalKind{
			vendorin.Motion, vendorin.Tamper, vendorin.TooBlurry, vendorin.NoVideo, vendorin.Sound, vendorin.Flame, vendorin.Smoke,
			vendorin.Window, vendorin.Input, vendorin.Relay, vendorin.Rule, vendorin.Counter, vendorin.Occupancy,
		},
		RuleTypes: []vendorin.RuleType{
			vendorin.RuleLine, vendorin.RuleField, vendorin.RuleLoitering, vendorin.RuleAbandoned, vendorin.RuleRemoved, vendorin.RuleAlarm,
		},
		Classes:  []string{"Human", "HumanFace", "Vehicle", "NonMotor", "Plate"},
		Features: vendorin.HasObjects | vendorin.HasColours | vendorin.HasPlates | vendorin.HasMotionFlag,
		Hint: "enable CGI, and motion detection or a Smart Plan with IVS rules, " +
			"and use http://HOST/cgi-bin/eventManager.cgi?action=attach&codes=[All]&heartbeat=5",
	}
}
