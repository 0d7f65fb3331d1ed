package simulator

import (
	"fmt"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

func hikvisionCamera() model {
	const path = "/ISAPI/Event/notification/alertStream"
	return model{
		format:  "hikvision",
		keys:    []string{"source: RTSP/Streaming/Channels/101", "metadata: HTTP" + path, "rules: {fielddetection1: {name: Yard}, linedetection1: {name: Gate}}"},
		path:    "/Streaming/Channels/101",
		streams: map[string]stream{path: {contentType: multipartType, next: hikvisionAlerts}},
	}
}

// hikvisionAlerts repeats what lasts once a second, as the cameras do.
func hikvisionAlerts(t tick) (parts []byte) {
	alert := func(eventType, state string, count int, target *scene.Figure) {
		regions := ""
		if target != nil {
			box := fractions(target.Box)
			regions = fmt.Sprintf("<DetectionRegionList><DetectionRegionEntry><regionID>1</regionID><detectionTarget>%s</detectionTarget>"+
				"<TargetRect><X>%f</X><Y>%f</Y><width>%f</width><height>%f</height></TargetRect></DetectionRegionEntry></DetectionRegionList>",
				[...]string{"human", "vehicle"}[bit(target.IsCar)], box[0], box[1], box[2]-box[0], box[3]-box[1])
		}
		parts = append(parts, part(`application/xml; charset="UTF-8"`, fmt.Appendf(nil,
			`<EventNotificationAlert version="2.0" xmlns="http://www.hikvision.com/ver20/XMLSchema"><channelID>1</channelID><dateTime>%s</dateTime>`+
				"<activePostCount>%d</activePostCount><eventType>%s</eventType><eventState>%s</eventState>%s</EventNotificationAlert>",
			t.time.Format(time.RFC3339), count, eventType, state, regions))...)
	}

	before := scene.At(t.Number - 1)
	second := t.Number % scene.Frames / scene.FrameRate
	if t.Number%scene.FrameRate == 0 {
		alert("videoloss", "inactive", 0, nil)
		if len(t.Figures) > 0 {
			alert("VMD", "active", second, nil)
		}
		if t.YardOccupied() {
			alert("fielddetection", "active", second, t.Person())
		}
	}
	if before.YardOccupied() && !t.YardOccupied() {
		alert("fielddetection", "inactive", 0, nil)
	}
	if len(before.Figures) > 0 && len(t.Figures) == 0 {
		alert("VMD", "inactive", 0, nil)
	}
	if car := t.Car(); car != nil && car.Crossing {
		alert("linedetection", "active", 1, car)
		parts = append(parts, part("image/jpeg", still(t.Number))...)
	}
	return parts
}
