// Package vivotek decodes the user data that VIVOTEK's 7000 and 8000 series
// put in RTP header extensions and JPEG APP2 segments.
// A decoder keeps the last windows and inputs, for one goroutine at a time.
package vivotek

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Format describes VIVOTEK user data.
func Format() vendorin.Format {
	return vendorin.Format{
		Name:       "vivotek",
		Vendor:     "VIVOTEK",
		NewDecoder: newDecoder,
		Carriers:   vendorin.Extension | vendorin.JPEG,
		Silence:    10 * time.Second,
		Signals: []vendorin.SignalKind{
			vendorin.Window, vendorin.MotionLevel, vendorin.Tamper, vendorin.NoVideo, vendorin.Input, vendorin.Relay,
			vendorin.PIR, vendorin.Temperature, vendorin.InfraredLight, vendorin.WhiteLight,
		},
		Features: vendorin.HasGrids | vendorin.HasMotionFlag,
		Hint: "read the camera itself, at rtsp://HOST/live.sdp, since a relay may strip RTP header extensions; " +
			"M-JPEG carries the data only over HTTP (/video.mjpg)",
	}
}
