// Package axis decodes the trigger, time and product blocks that Axis cameras
// put in H.264 SEI, MPEG-4 user data and JPEG comments.
// A decoder keeps the camera's last product block, for one goroutine at a time.
package axis

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const hint = "set Image.TriggerDataEnabled=yes and Image.I0.MPEG.UserDataEnabled=yes, then restart the camera; " +
	"M-JPEG carries the data only over HTTP (/axis-cgi/mjpg/video.cgi)"

// Format describes Axis trigger data.
func Format() vendorin.Format {
	return vendorin.Format{
		Name:       "axis",
		Vendor:     "Axis",
		NewDecoder: newDecoder,
		Carriers:   vendorin.H264 | vendorin.MPEG4 | vendorin.JPEG,
		Silence:    10 * time.Second,
		Signals: []vendorin.SignalKind{
			vendorin.Window, vendorin.MotionLevel, vendorin.Tamper, vendorin.NoVideo, vendorin.Sound, vendorin.Input,
		},
		Features: vendorin.HasMotionFlag,
		Hint:     hint,
	}
}
