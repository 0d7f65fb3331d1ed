package simulator

import (
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

func dahuaCamera() model {
	const path = "/cgi-bin/eventManager.cgi"
	return model{
		format:  "dahua",
		keys:    []string{"source: RTSP/cam/realmonitor?channel=1&subtype=0", "metadata: HTTP" + path + "?action=attach&codes=[All]&heartbeat=5"},
		path:    "/cam/realmonitor",
		streams: map[string]stream{path: {contentType: multipartType, next: dahuaEvents}},
	}
}

func dahuaEvents(t tick) (parts []byte) {
	event := func(code string, was, is bool, rule string, target *scene.Figure) {
		if was == is {
			return
		}
		text := fmt.Appendf(nil, "Code=%s;action=%s;index=0", code, [...]string{"Stop", "Start"}[bit(is)])
		if target != nil {
			box := fractions(target.Box)
			text = fmt.Appendf(text, ";data={\n   \"Name\" : %q,\n   \"Object\" : {\n      \"BoundingBox\" : [ %.0f, %.0f, %.0f, %.0f ],\n"+
				"      \"ObjectID\" : %d,\n      \"ObjectType\" : %q\n   },\n   \"UTC\" : %d,\n   \"UTCMS\" : %d\n}",
				rule, box[0]*8192, box[1]*8192, box[2]*8192, box[3]*8192, target.ID, [...]string{"Human", "Vehicle"}[bit(target.IsCar)],
				t.time.Unix(), t.time.Nanosecond()/1e6)
		}
		parts = append(parts, part("text/plain", text)...)
	}

	if t.Number%scene.FrameRate == 0 {
		parts = part("text/plain", []byte("Heartbeat"))
	}
	before := scene.At(t.Number - 1)
	// Motion starts anew with the car, as it does after each of a camera's dwell times.
	event("VideoMotion", len(before.Figures) > 0 && len(t.Figures) <= len(before.Figures), len(t.Figures) > 0, "", nil)
	event("CrossRegionDetection", before.YardOccupied(), t.YardOccupied(), "Yard", t.Person())
	event("CrossLineDetection", before.Car() != nil && before.Car().Crossing, t.Car() != nil && t.Car().Crossing, "Gate", t.Car())
	return parts
}
