package inria_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/inria"
)

// stamp names frame n, which is n half seconds after 2021-01-14 08:00:00, or 1610611200.
func stamp(n int) string {
	return fmt.Sprintf(`frameID="%d" timeYear="2021" timeMonth="1" timeDay="14" timeHour="8" timeMin="0" timeSec="%d" timeMs="%d"`, n, n/2, n%2*500)
}

func frame(n int, content ...string) string {
	return "<SUVideoFrame " + stamp(n) + ">" + strings.Join(content, "") + "</SUVideoFrame>"
}

const (
	box  = `xCenter="400" yCenter="200" length="200" width="100"`
	blob = `<Blob><CameraViews><Info2D ` + box + `/></CameraViews></Blob>`
)

// everything has each field of the specification, wrong counts, and a list that is never closed.
var everything = `<SUVideoFrame ` + stamp(9) + ` camID="02" nbMobiles="5"><ListMobileObjects>
<Mobile mobileID="6" confidence="0.4" bestCamID="2" type="LUGGAGE:10- VEHICLE:85" subType="LOADER:20BUS:70">
<TimeStart ` + stamp(2) + ` camID="1"/><Track numParent="3"><ParentMobile mobileID="4" ` + stamp(8) + ` camID="1" confidence="0.9"/></Track>
<Blob><CameraViews><Info2D camID="02" ` + box + ` xCog="200" yCog="300" Orientation="90" nbMovPix="700" xSpeed="8" ySpeed="-9" ` + stamp(7) + `/>
<Info2D camID="5" xCenter="80" yCenter="40" length="160" width="80"/></CameraViews>
<Info3D x="100" y="-200" z="0" w3D="250" h3D="300" l3D="1200" orientation="45" xSpeed="2" ySpeed="-3" zSpeed="6"/>
<Uncertainty3D m11="1" m12="2" m13="3" m21="4" m22="5" m23="6" m31="7" m32="8" m33="9"/>
<Properties><Property name="livery" value="red;white"/><Property name="towed" value=""/></Properties></Blob></Mobile>
<ListActivities><Activity ID="3" name="Parked" confidence="0.7" type="COMPOSITE_STATE" AType="VERYURGENT" AText="Arr` + "\xEA" + `t">
<TimeStart ` + stamp(4) + `/><TimeEnd ` + stamp(8) + `/><ListActivityPhysicalObjects>
<ActivityPhysicalObject type="OBJECT" ID="6" name="Bus"/><ActivityPhysicalObject type="DYNAMIC_ZONE" ID="1" name="Door" dynamicObjectID="6"/>
</ListActivityPhysicalObjects><ListActivityCameraCtrl><CameraControl controlType="4" controlPriority="1" controlDuration="2.5" objectID="6"
objectType="OBJECT" specificVisionTask="Plate" camID="00"/></ListActivityCameraCtrl></Activity></ListActivities></SUVideoFrame>`

func sized(o vendorin.Options) vendorin.Options {
	o.Width = 800
	o.Height = 400
	return o
}

func decode(o vendorin.Options, records ...string) ([]vendorin.Frame, error) {
	return testkit.Decode(inria.Format(), sized(o), testkit.Text(strings.Join(records, "\n")))
}

func brief(details vendorin.Details) string {
	var words []string
	for _, d := range details {
		value := d.Text + brief(d.Children)
		for _, n := range d.Numbers {
			value += fmt.Sprintf(" %.12g", n)
		}
		words = append(words, d.Name+"("+strings.TrimSpace(value)+")")
	}
	return strings.Join(words, " ")
}

func TestEveryField(t *testing.T) {
	f := testkit.Must(decode(vendorin.Options{Centimetres: true}, everything))[0]
	o := f.Objects[0]
	testkit.Equal(t, "object's details", brief(o.Details), "oriented_box(200 100 90) pixels(700) pixel_velocity(8 -9) "+
		"view_frame_id(7) view_time(1610611203.5) view_camera(02) velocity(2 -3 6) position(1 -2 0) size(2.5 3 12) orientation(45) "+
		"uncertainty(1 2 3 4 5 6 7 8 9) confidence(0.4) type(LUGGAGE:10- VEHICLE:85) subtype(LOADER:20BUS:70) mobile_id(6) best_camera(2) "+
		"start_frame_id(2) start_time(1610611201) start_camera(1) parent(mobileID(4) frameID(8) camID(1) confidence(0.9) time(1610611204)) "+
		"properties(livery(red;white) towed())")
	o.Details = nil
	testkit.Equal(t, "object", o, vendorin.Object{
		ID: 6, Box: vendorin.Some(vendorin.Box{Left: 0.4375, Top: 0.25, Right: 0.5625, Bottom: 0.75}), Centre: vendorin.Some(vendorin.Point{X: 0.25, Y: 0.75}),
		Classes: []vendorin.Class{
			{Name: "LUGGAGE", Likelihood: vendorin.Some(0.1)},
			{Name: "VEHICLE", Subtype: "BUS", Likelihood: vendorin.Some(0.85), SubtypeLikelihood: vendorin.Some(0.7)},
		},
		Speed: vendorin.Some(7.0), Height: vendorin.Some(3.0), // 4 + 9 + 36 is 49
	})
	testkit.Equal(t, "frame's details", brief(f.Details), "frame_id(9) camera(02) activity(ID(3) name(Parked) confidence(0.7) "+
		"type(COMPOSITE_STATE) AType(VERYURGENT) AText(Arrêt) start_frame_id(4) start_time(1610611202) end_frame_id(8) end_time(1610611204) "+
		"physical_object(type(OBJECT) ID(6) name(Bus)) physical_object(type(DYNAMIC_ZONE) ID(1) name(Door) dynamicObjectID(6)) "+
		"camera_control(controlType(4) controlPriority(1) controlDuration(2.5) objectID(6) objectType(OBJECT) specificVisionTask(Plate) camID(00)))")
	testkit.Equal(t, "signals", f.Signals, []vendorin.Signal{
		{Kind: vendorin.Rule, Name: "Parked", Pulse: true, Recurs: vendorin.WithObjects, Since: time.Unix(1610611202, 0).UTC(), Objects: []vendorin.ID{6}},
		{Kind: vendorin.Activity, Name: "Parked", Pulse: true, Objects: []vendorin.ID{6}, Items: []vendorin.Item{
			{Name: "Urgency", Value: "VERYURGENT"}, {Name: "Zones", Value: "Door"}, {Name: "Text", Value: "Arrêt"},
		}},
	})

	local := testkit.Must(decode(vendorin.Options{Location: time.FixedZone("", 3600)}, everything))[0]
	testkit.Equal(t, "time", local.Time, time.Date(2021, 1, 14, 7, 0, 4, 5e8, time.UTC))
	testkit.Equal(t, "metres", local.Objects[0].Height.Value, 300)
}

func TestViews(t *testing.T) {
	tracked := func(camera, view string) string {
		return `<MobFrame camID="` + camera + `"><Mobile mobileID="1"><Blob><CameraViews>` + view + `</CameraViews></Blob></Mobile></MobFrame>`
	}
	const level = "{0.375 0.375 0.625 0.625}"
	for _, c := range []struct {
		name, record string
		options      vendorin.Options
		want         string
	}{
		{"level", tracked("1", "<Info2D "+box+"/>"), vendorin.Options{}, level + ";"},
		{"length along y", tracked("1", "<Info2D "+box+"/>"), vendorin.Options{LengthAlongY: true}, "{0.438 0.250 0.562 0.750};"},
		// The hull is 200 cos 30° + 100 sin 30° = 223.2 by 186.6.
		{"oblique", tracked("1", `<Info2D orientation="150" `+box+"/>"), vendorin.Options{}, "{0.360 0.267 0.640 0.733};"},
		{"the second view", everything, vendorin.Options{CameraID: "05"}, "{0.000 0.000 0.200 0.200};"},
		{"out of view", everything, vendorin.Options{CameraID: "7"}, ";"},
		{"the frame's camera", tracked("04", `<Info2D camID="Unknown" `+box+"/>"), vendorin.Options{CameraID: "4"}, level + ";"},
		{"another camera's frame", tracked("3", "<Info2D "+box+"/>"), vendorin.Options{CameraID: "4"}, ""},
		{"known only in 3D", tracked("1", ""), vendorin.Options{}, "{0.000 0.000 0.000 0.000};"},
	} {
		got := ""
		for _, f := range testkit.Must(decode(c.options, c.record)) {
			for _, o := range f.Objects {
				got += fmt.Sprintf("%.3f", o.Box.Value)
			}
			got += ";"
		}
		testkit.Equal(t, c.name, got, c.want)
	}
}

func TestTypeLists(t *testing.T) {
	for attributes, want := range map[string]string{
		`type="PERSON2" confidence="0.3" subType="0"`:       "PERSON2/ 0.3;",
		`type="PERSON1:60PERSON2:7.5"`:                      "PERSON1/ 0.6;PERSON2/ 0.075;",
		"type=\" UNKNOWN : 1 -\n\tGROUP_OF_PERSONS:99-\"":   "UNKNOWN/ 0.01;GROUP_OF_PERSONS/ 0.99;",
		`type="VEHICLE:50" subType="TRUCK:9-TANKER:40-X:1"`: "VEHICLE/TANKER 0.5;",
		`type="" subType="TRUCK"`:                           "",
	} {
		got := ""
		for _, c := range testkit.Must(decode(vendorin.Options{}, frame(1, `<Mobile mobileID="1" `+attributes+">"+blob+"</Mobile>")))[0].Objects[0].Classes {
			got += fmt.Sprintf("%s/%s %g;", c.Name, c.Subtype, c.Likelihood.Value)
		}
		testkit.Equal(t, attributes, got, want)
	}
}

func TestRefusals(t *testing.T) {
	good := mobile(1, 0)
	for _, c := range []struct{ record, err, want string }{
		{frame(1, strings.Replace(mobile(2, 0), "400", "4,5", 1), good), `mobile 2: xCenter is "4,5"`, "1 true;1 false;"},
		{frame(1, "<Mobile/>", good), "mobileID is missing", "1 true;1 false;"},
		{frame(1, strings.Repeat(good, 2001)), "2001 objects; the limit is 2000", "1 false;"},
		{frame(1, strings.Repeat(`<Activity ID="1"/>`, 2001)), "2001 activities; the limit is 2000", "0 true;1 false;"},
		{strings.Replace(frame(1), `timeMonth="1"`, `timeMonth="0"`, 1), "no day 14 in month 0", "1 false;"},
		{strings.Replace(frame(1), `"1" timeDay="14"`, `"2" timeDay="30"`, 1), "no day 30 in month 2", "1 false;"},
		{strings.Replace(frame(1), `timeHour="8"`, `timeHour="24"`, 1), "timeHour is 24", "1 false;"},
		{everything[:300], "cut short", "1 false;"},
	} {
		frames, err := decode(vendorin.Options{}, c.record, frame(2, good))
		testkit.Fails(t, err, c.err)
		got := ""
		for _, f := range frames {
			got += fmt.Sprintf("%d %t;", len(f.Objects), f.Partial)
		}
		testkit.Equal(t, c.err, got, c.want)
	}
	_, err := inria.Format().NewDecoder(vendorin.Options{})
	testkit.Fails(t, err, "`picture:` is needed")
}

// stream never closes its root.
var stream = `<?xml version="1.0" encoding="ISO-8859-1"?><Cofriend version="2.0">` + everything + "<MobFrame " + stamp(10) + "/>" +
	frame(11, mobile(6, 2, 6, 9), mobile(7, 11, 6, 9), activity(4, 11, 0))

func TestAnySplit(t *testing.T) {
	testkit.AnySplit(t, inria.Format(), sized(vendorin.Options{}), stream)
}

func robustness() testkit.Robustness {
	return testkit.Robustness{Format: inria.Format(), Options: sized(vendorin.Options{}), Seeds: map[vendorin.Carrier][]byte{vendorin.Stream: []byte(stream)}}
}

func TestDamage(t *testing.T)  { robustness().Mutate(t) }
func FuzzDecoder(f *testing.F) { robustness().Fuzz(f) }
