package simulator

import (
	"fmt"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

func jsonCamera() model {
	return model{format: "json", keys: []string{"source: RTSP/detector", "metadata: TCP"}, path: "/detector", socket: &stream{next: jsonLine}}
}

func jsonLine(t tick) []byte {
	var objects []string
	for _, f := range t.Figures {
		objects = append(objects, fmt.Sprintf(`{"id": %d, "box": [%d, %d, %d, %d], "class": %q, "confidence": 0.91, "speed": %g, "colour": "#%02x%02x%02x"}`,
			f.ID, f.Box.Min.X, f.Box.Min.Y, f.Box.Max.X, f.Box.Max.Y, [...]string{"person", "car"}[bit(f.IsCar)], f.Speed, f.Colour.R, f.Colour.G, f.Colour.B))
	}
	pulses := ""
	if car := t.Car(); car != nil && car.Crossing {
		pulses = fmt.Sprintf(`{"type": "line", "name": "Gate", "objects": [%d]}`, car.ID)
	}
	return fmt.Appendf(nil, `{"version": 1, "time": %.3f, "picture": [%d, %d], "objects": [%s], "states": [{"type": "field", "name": "Yard", "active": %t}], `+
		`"pulses": [%s], "counters": [{"name": "Cars", "value": %d}]}`+"\n",
		float64(t.time.UnixMilli())/1000, scene.Width, scene.Height, strings.Join(objects, ", "), t.YardOccupied(), pulses, t.Crossings)
}
