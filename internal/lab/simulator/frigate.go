package simulator

import (
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

func frigateCamera() model {
	return model{
		format: "frigate",
		keys: []string{
			"source: RTSP/front_door", "metadata: MQTT/frigate/events", "camera_id: front_door", fmt.Sprintf("picture: %dx%d", scene.Width, scene.Height),
		},
		path:   "/front_door",
		socket: &stream{mqtt: true, next: frigateMessages},
	}
}

func frigateMessages(t tick) (packets []byte) {
	publish := func(kind string, id int, rest string) {
		after := fmt.Sprintf(`{"id": "1700000000.%d-sim", "camera": "front_door", "frame_time": %.3f%s}`, id, float64(t.time.UnixMilli())/1000, rest)
		packets = appendPublish(packets, "frigate/events", fmt.Appendf(nil, `{"before": %s, "after": %[1]s, "type": %q}`, after, kind))
	}
	for _, id := range t.Gone {
		publish("end", id, "")
	}
	// Frigate detects at five frames a second.
	for i := 0; i < len(t.Figures) && t.Number%5 == 0; i++ {
		f := &t.Figures[i]
		publish("update", f.ID, fmt.Sprintf(`, "label": %q, "sub_label": null, "score": 0.88, "box": [%d, %d, %d, %d], "current_zones": %s, `+
			`"stationary": false, "false_positive": false, "recognized_license_plate": %s`, [...]string{"person", "car"}[bit(f.IsCar)],
			f.Box.Min.X, f.Box.Min.Y, f.Box.Max.X, f.Box.Max.Y, [...]string{`[]`, `["Yard"]`}[bit(f.InYard())], [...]string{"null", `"AB123CD"`}[bit(f.IsCar)]))
	}
	return packets
}
