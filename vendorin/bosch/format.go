// Package bosch decodes Bosch's Video Content Description (VCD), version 6.40.
// Table numbers are those of its specification.
// A decoder keeps unfinished tags, the known objects and alarms, and the clock, for one goroutine at a time.
package bosch

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Format describes Bosch VCD.
func Format() vendorin.Format {
	return vendorin.Format{
		Name:        "bosch",
		Vendor:      "Bosch",
		NewDecoder:  newDecoder,
		Carriers:    vendorin.Packet,
		PayloadType: 98,
		Silence:     30 * time.Second,
		Signals: []vendorin.SignalKind{
			vendorin.Motion, vendorin.Tamper, vendorin.TooBright, vendorin.TooDark, vendorin.TooBlurry, vendorin.NoVideo,
			vendorin.Sound, vendorin.Flame, vendorin.Smoke, vendorin.TooNoisy, vendorin.BadConfiguration, vendorin.FireTrouble,
			vendorin.Rule, vendorin.Counter, vendorin.CrowdDensity, vendorin.SoundClass,
		},
		RuleTypes: []vendorin.RuleType{vendorin.RuleAlarm},
		Classes:   append([]string{"Flame", "Smoke"}, classNames[1:]...),
		Features: vendorin.HasObjects | vendorin.HasPolygons | vendorin.HasColours | vendorin.HasSpeed | vendorin.HasPosition |
			vendorin.HasGrids | vendorin.HasPTZ | vendorin.HasMotionFlag,
		Hint: "enable VCA in the camera and use rtsp://HOST/rtsp_tunnel?vcd=1; with vcd=2 the camera sends ONVIF metadata instead of VCD",
	}
}
