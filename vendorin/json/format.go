// Package json decodes the bridge's own format, which any detector can write.
// docs/formats/json.md defines it.
// A decoder keeps only an unfinished message, for one goroutine at a time.
package json

import "github.com/onvif-bridge/onvif-bridge/vendorin"

// Format describes the bridge's JSON.
func Format() vendorin.Format {
	return vendorin.Format{
		Name:       "json",
		Vendor:     "JSON",
		NewDecoder: newDecoder,
		Carriers:   vendorin.Stream,
		Posted:     true,
		Signals: []vendorin.SignalKind{
			vendorin.Motion, vendorin.Tamper, vendorin.TooBright, vendorin.TooDark, vendorin.TooBlurry, vendorin.NoVideo, vendorin.Sound,
			vendorin.Flame, vendorin.Smoke, vendorin.Window, vendorin.Input, vendorin.Relay, vendorin.Rule, vendorin.Counter,
		},
		RuleTypes: []vendorin.RuleType{
			vendorin.RuleAlarm, vendorin.RuleLine, vendorin.RuleField, vendorin.RuleLoitering, vendorin.RuleAbandoned, vendorin.RuleRemoved,
		},
		Classes: []string{"person", "face", "car", "truck", "bus", "motorcycle", "bicycle", "animal"},
		Features: vendorin.HasObjects | vendorin.HasPolygons | vendorin.HasColours | vendorin.HasSpeed | vendorin.HasPosition |
			vendorin.HasPlates,
		Hint: "have the detector write a JSON object a line, as docs/formats/json.md describes",
	}
}
