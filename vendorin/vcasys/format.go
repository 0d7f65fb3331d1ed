// Package vcasys decodes the XML metadata of the VCAsys tracking engine.
// A decoder keeps the units and the running events, for one goroutine at a time.
package vcasys

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Format describes VCAsys metadata.
func Format() vendorin.Format {
	return vendorin.Format{
		Name:       "vcasys",
		Vendor:     "VCAsys",
		NewDecoder: newDecoder,
		Carriers:   vendorin.Stream | vendorin.Packet,
		Path:       "http:/nvc-cgi/admin/avstream.cgi?streamno=first&streamreq=meta",
		Silence:    10 * time.Second,
		Signals: []vendorin.SignalKind{
			vendorin.Tamper, vendorin.Flame, vendorin.Smoke, vendorin.Rule, vendorin.Counter,
			vendorin.BadConfiguration, vendorin.Learning, vendorin.Unlicensed, vendorin.Inhibited, vendorin.EngineError,
		},
		RuleTypes: []vendorin.RuleType{
			vendorin.RuleField, vendorin.RuleLoitering, vendorin.RuleLine, vendorin.RuleAbandoned, vendorin.RuleAlarm,
		},
		Classes:  []string{"Person", "Group of People", "Vehicle", "Animal", "Smoke", "Fire"},
		Features: vendorin.HasObjects | vendorin.HasColours | vendorin.HasSpeed | vendorin.HasHeight | vendorin.HasGrids,
		Hint: "enable VCA in the camera and set `metadata:` to " +
			"http://HOST/nvc-cgi/admin/avstream.cgi?streamno=first&streamreq=meta",
	}
}
