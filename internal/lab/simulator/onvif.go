package simulator

import (
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

func onvifCamera() model {
	return model{
		format: "onvif",
		keys:   []string{"source: RTSP/onvif-media/media.amp", "rules: {Scenario1: {name: Yard, type: field}}"},
		path:   "/onvif-media/media.amp",
		track:  &track{payloadType: 107, encoding: "vnd.onvif.metadata", payloads: func(t tick) [][]byte { return cut(onvifDocument(t)) }},
	}
}

// onvifDocument has the faults of real cameras: pixels, boxes upside down, old
// classes, unknown elements, a time with no zone, and tracks that never end.
func onvifDocument(t tick) []byte {
	when := t.time.UTC().Format("2006-01-02T15:04:05.000")
	b := fmt.Appendf(nil, `<tt:MetaDataStream xmlns:tt="http://www.onvif.org/ver10/schema" xmlns:tnsacme="urn:example:topics"><tt:VideoAnalytics>`+
		`<tt:Frame UtcTime=%q><tt:Transformation><tt:Translate x="-1" y="1"/><tt:Scale x="%g" y="%g"/></tt:Transformation>`,
		when, 2.0/scene.Width, -2.0/scene.Height)
	for _, f := range t.Figures {
		b = fmt.Appendf(b, `<tt:Object ObjectId="%d"><tt:Appearance velocity="%g"><tt:Shape><tt:BoundingBox left="%d" top="%d" right="%d" bottom="%d"/>`+
			`</tt:Shape><tt:Class><tt:ClassCandidate><tt:Type>%s</tt:Type><tt:Likelihood>0.8</tt:Likelihood></tt:ClassCandidate></tt:Class>`+
			`</tt:Appearance></tt:Object>`, f.ID, f.Speed, f.Box.Min.X, f.Box.Max.Y, f.Box.Max.X, f.Box.Min.Y, [...]string{"Person", "Vehical"}[bit(f.IsCar)])
	}
	b = append(b, `</tt:Frame></tt:VideoAnalytics><tt:Event>`...)

	event := func(topic, item string, was, is bool) {
		if was != is {
			b = fmt.Appendf(b, `<wsnt:NotificationMessage><wsnt:Topic>%s</wsnt:Topic><wsnt:Message><tt:Message UtcTime=%q PropertyOperation="Changed">`+
				`<tt:Data><tt:SimpleItem Name=%q Value="%d"/></tt:Data></tt:Message></wsnt:Message></wsnt:NotificationMessage>`, topic, when, item, bit(is))
		}
	}
	before := scene.At(t.Number - 1)
	event("tnsacme:Analytics/Scenario1", "active", before.YardOccupied(), t.YardOccupied())
	event("tns1:Device/tnsacme:Road/Occupied", "state", before.Car() != nil, t.Car() != nil)
	return append(b, `</tt:Event></tt:MetaDataStream>`...)
}
