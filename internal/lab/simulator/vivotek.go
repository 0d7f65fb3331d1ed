package simulator

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/jpegseg"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

func vivotekCamera() model {
	return model{
		format: "vivotek",
		keys:   []string{"source: HTTP/video.mjpg"},
		path:   "/live.sdp",
		extension: func(t tick) (uint16, []byte) {
			content := vivotekContent(t, "h264")
			return 0x5282, append(make([]byte, -len(content)&3), content...)
		},
		streams: map[string]stream{"/video.mjpg": {contentType: multipartType, pictures: true, next: func(t tick) []byte {
			content := append([]byte("FM_PG Mode"), vivotekContent(t, "jpeg")...)
			return part("image/jpeg", withSegment(still(t.Number), jpegseg.App2, content))
		}}},
	}
}

func vivotekContent(t tick, fourCC string) []byte {
	tlvs := fields(8, 16, 8, 12, 16, scene.Width, 16, scene.Height, 32, 0, 16, scene.Width, 16, scene.Height, 8, 17, 8, 21, 8, 2)
	for i, w := range windows() {
		moving := bit(t.Moving(w))
		tlvs = append(tlvs, fields(8, i+1, 1, moving, 7, moving*(20+30*i), 16, w.Min.X+1, 16, w.Min.Y+1, 16, w.Dx(), 16, w.Dy())...)
	}
	tlvs = append(tlvs, 24, 1, 0, 0xE0|byte(bit(t.Person() != nil))) // No tamper; the PIR sees the person.
	// A zero byte says that the legacy windows are off, and more make whole words.
	userData := append(make([]byte, 4-len(tlvs)%4), tlvs...)

	application := slices.Concat(make([]byte, 4), []byte(fourCC), fields(
		4, 0, 4, bit(t.YardOccupied()), 8, 0, 2, bit(t.Car() != nil), 1, 0, 1, 1, 16, 0, 4, 0b1000,
		32, int(t.time.Unix()), 16, t.time.Nanosecond()/1e6, 8, len(userData)/4,
	), userData)
	return slices.Concat([]byte("\x02\x04Yard\x01"), []byte{byte(len(application))}, application)
}
