package simulator

import (
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

func inriaCamera() model {
	return model{
		format: "inria",
		keys: []string{
			"source: RTSP/inria", "metadata: TCP", fmt.Sprintf("picture: %dx%d", scene.Width, scene.Height),
			"rules: {Person_Inside_Zone: {name: Yard, type: field}}",
		},
		path:   "/inria",
		socket: &stream{greeting: `<?xml version="1.0" encoding="ISO-8859-1"?>` + "\n" + `<Cofriend version="2.0">` + "\n", next: inriaFrame},
	}
}

func inriaFrame(t tick) []byte {
	utc := t.time.UTC()
	when := fmt.Sprintf(`frameID="%d" timeYear="%d" timeMonth="%d" timeDay="%d" timeHour="%d" timeMin="%d" timeSec="%d" timeMs="%d"`,
		t.Number, utc.Year(), utc.Month(), utc.Day(), utc.Hour(), utc.Minute(), utc.Second(), utc.Nanosecond()/1e6)
	b := fmt.Appendf(nil, "<SUVideoFrame %s>\n<ListMobileObjects>\n", when)
	for _, f := range t.Figures {
		types := `type="PERSON1:93-UNKNOWN:5" subType="0"`
		if f.IsCar {
			types = `type="VEHICLE:98" subType="CAR:80-TRUCK:12"`
		}
		x := float64(f.Box.Min.X+f.Box.Max.X) / 2
		y := float64(f.Box.Min.Y+f.Box.Max.Y) / 2
		b = fmt.Appendf(b, `<Mobile mobileID="%d" confidence="0.9" %s><Track numParents="1"><ParentMobile mobileID="%[1]d"/></Track><Blob><CameraViews>`+
			`<Info2D camID="01" xCenter="%.1[3]f" yCenter="%.1f" xCog="%.1[3]f" yCog="%.1f" width="%d" length="%d" orientation="0"/></CameraViews>`+
			`<Info3D x="%.2f" y="0" z="0" h3D="%.2f" xSpeed="%.2f" ySpeed="0" zSpeed="0"/></Blob></Mobile>`+"\n",
			f.ID, types, x, y, f.Box.Dy(), f.Box.Dx(), x/50, f.Height, f.Speed)
	}

	b = append(b, "</ListMobileObjects>\n<ListActivities>"...)
	if before := scene.At(t.Number - 1); before.YardOccupied() || t.YardOccupied() {
		end := when
		if t.YardOccupied() {
			end = `frameID="0" timeYear="1970" timeMonth="1" timeDay="1" timeHour="0" timeMin="0" timeSec="0" timeMs="0"`
		}
		b = fmt.Appendf(b, `<Activity ID="%d" name="Person_Inside_Zone" confidence="1.00" type="PRIMITIVE_STATE" AType="URGENT"><TimeEnd %s/>`+
			`<ListActivityPhysicalObjects><ActivityPhysicalObject type="OBJECT" ID="%[1]d"/></ListActivityPhysicalObjects></Activity>`, t.Person().ID, end)
	}
	return append(b, "</ListActivities>\n</SUVideoFrame>\n"...)
}
