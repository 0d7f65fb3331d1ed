package onvif_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/onvif"
)

func tag(name string, content ...string) string {
	bare, _, _ := strings.Cut(name, " ")
	return "<tt:" + name + ">" + strings.Join(content, "") + "</tt:" + bare + ">"
}

func frame(content ...string) string {
	return tag("MetadataStream", tag("VideoAnalytics", tag(`Frame UtcTime="2026-01-31T12:00:00"`, content...)))
}

func object(id int, appearance ...string) string {
	return tag(fmt.Sprintf(`Object ObjectId="%d"`, id), tag("Appearance", appearance...))
}

func box(left, top, right, bottom float64) string {
	return tag("Shape", tag(fmt.Sprintf(`BoundingBox left="%g" top="%g" right="%g" bottom="%g"`, left, top, right, bottom)), tag(`CenterOfGravity x="9999" y="0"`))
}

func transformation(x, y, scaleX, scaleY float64) string {
	return tag("Transformation", tag(fmt.Sprintf(`Translate x="%g" y="%g"`, x, y)), tag(fmt.Sprintf(`Scale x="%g" y="%g"`, scaleX, scaleY)))
}

func story(decoding vendorin.Options) *testkit.Story {
	return testkit.NewStory(onvif.Format(), decoding, mapping.Options{Classes: map[string]mapping.Class{"Cart": {Drop: true}}})
}

func TestBoxesAreRepaired(t *testing.T) {
	pixels, inPixels := transformation(-1, 1, 0.01, -0.02), object(1, box(50, 25, 100, 100))
	for name, documents := range map[string]string{
		"as it should be":         frame(object(1, box(-0.5, 0.5, 0, -1))),
		"swapped and overhanging": frame(object(1, box(0, -1.2, -0.5, 0.5))),
		"pixels":                  frame(pixels, inPixels),
		"two transformations":     frame(pixels, object(1, transformation(50, 25, 2, 3), box(0, 0, 25, 25))),
		"a scale of 0":            frame(pixels) + frame(transformation(-1, 1, 0, 0), inPixels),
		"no transformation":       frame(inPixels),
		"from mid-document":       `x="1"/></tt:Shape></tt:MetadataStream>` + strings.ReplaceAll(frame(pixels, inPixels), "Metadata", "MetaData"),
	} {
		s := story(vendorin.Options{Width: 200, Height: 100})
		s.Read(documents)
		testkit.Equal(t, name, s.Last().Boxes(), [][4]float64{{-0.5, 0.5, 0, -1}})
		testkit.Equal(t, name+": centre", s.Last().Text("CenterOfGravity/@x"), "-0.25")
	}
	s := story(vendorin.Options{})
	s.Read(frame(inPixels))
	testkit.Equal(t, "pixels of an unknown picture", []bool{len(s.Last().Boxes()) == 0, strings.Contains(s.Notice, "`picture:`")}, []bool{true, true})
}

func candidate(name string) string {
	return tag("ClassCandidate", tag("Type", name), tag("Likelihood", "60"))
}

func TestClassesAreModernised(t *testing.T) {
	for appearance, want := range map[string]string{
		tag("Class", candidate("Vehical")): "Vehicle 0.6", tag("Class", candidate("Face")): "HumanFace 0.6",
		tag("Class", candidate("Animal"), tag(`Type Likelihood="0.9"`, "Person")):                  "Human 0.9",
		tag("Class", candidate("Other"), tag("Extension", tag("OtherTypes", tag("Type", "Bike")))): "Bike 1",
		tag("Class", tag("Type", "Car")):                                              "Vehicle 1 Car",
		tag("VehicleInfo", tag(`Type Likelihood="0.7"`, "Bus"), tag("Brand", "Acme")): "Vehicle 0.7 Bus Acme",
		tag("Class", tag("Type", "Cart")):                                             "",
	} {
		s := story(vendorin.Options{})
		s.Read(frame(object(1, appearance)))
		got := s.Last()
		testkit.Equal(t, appearance, strings.TrimSpace(strings.Join([]string{
			got.Text("Class/Type"), got.Text("Class/Type/@Likelihood"), got.Text("VehicleInfo/Type"), got.Text("Brand"),
		}, " ")), want)
	}
}

func TestTracksEnd(t *testing.T) {
	s, one := story(vendorin.Options{}), frame(object(1, box(0, 1, 1, 0)))
	testkit.Equal(t, "story", []string{
		s.Read(one), s.Read(frame(object(1, box(0, 0, 0, 0)))),
		s.Read(one), s.Read(frame(tag("ObjectTree", tag(`Delete ObjectId="9"`)))), s.Read(frame(tag("ObjectTree", tag(`Delete ObjectId="1"`)))),
		s.Read(one), s.Wait(2 * time.Second),
	}, []string{
		"MotionAlarm=true", "Delete MotionAlarm=false", "MotionAlarm=true", "", "Delete MotionAlarm=false", "MotionAlarm=true", "Delete MotionAlarm=false",
	})

	s = story(vendorin.Options{})
	testkit.Equal(t, "two modules, each with an object 1", []string{
		s.Read(one), s.Read(strings.Replace(one, "Frame ", `Frame Source="Faces" `, 1)), s.Read(frame()), s.Wait(2 * time.Second),
	}, []string{"MotionAlarm=true", "", "", "Delete Delete MotionAlarm=false"})
}

func TestSideFramesBlankNothing(t *testing.T) {
	class := func(name string) string { return tag("Class", tag("Type", name)) }
	s := story(vendorin.Options{})
	ids := func(document string) string {
		s.Read(document)
		return strings.Join(s.Last().Texts("Frame/Object/@ObjectId"), " ")
	}
	testkit.Equal(t, "objects drawn", []string{
		ids(frame(object(1, box(0, 1, 1, 0), class("Human")), object(2, box(0, 1, 1, 0)))),
		ids(frame(object(1, colour(`X="1" Y="2" Z="3"`)))),
		ids(frame(object(9, box(0, 1, 1, 0), class("Face")))),
		ids(tag("MetadataStream", tag("Extension", tag("NavigationalData")))),
		ids(frame(object(2, box(0, 1, 1, 0)))),
		ids(frame()),
		ids(frame(object(8, box(0, 1, 1, 0), class("Face")))),
		ids(frame(object(7, box(0, 1, 1, 0), class("Face")))),
	}, []string{"1 2", "1 2", "9 1 2", "1 2 9", "2", "", "8", "7"})
}

func TestColoursGoByTheirLikelihood(t *testing.T) {
	cluster := func(x, likelihood string) string {
		return tag("ColorCluster", tag(`Color Y="0" Z="0" Colorspace="RGB" X="`+x+`" Likelihood="`+likelihood+`"`))
	}
	s := story(vendorin.Options{})
	s.Read(frame(object(1, tag("Color", cluster("100", "0.1"), cluster("200", "0.7"), cluster("20", "0.2")))))
	testkit.Equal(t, "reds", s.Last().Texts("ColorCluster/Color/@X"), []string{"200", "0", "100"})
}

func TestARootThatNeverCloses(t *testing.T) {
	s := story(vendorin.Options{})
	packet := func(text string) vendorin.Payload {
		return vendorin.Payload{Carrier: vendorin.Packet, Data: []byte(text), End: true}
	}
	s.Take(packet(`<tt:MetadataStream xmlns:acme="urn:acme">`))
	for n := range 3000 {
		s.Take(packet(tag("VideoAnalytics", tag("Frame", object(1, box(0, 1, 1, 0))))))
		if s.Err != nil || len(s.Documents) != n+1 {
			t.Fatalf("frame %d: %d documents, error %v", n, len(s.Documents), s.Err)
		}
	}
	s.Take(packet(tag("Event", tag("NotificationMessage", tag("Topic", "acme:Bell"), tag("Message", tag("Message"))))))
	testkit.Equal(t, "the root's namespace", s.Last().Text("Topic/@tnsacme"), "urn:acme")
}

func TestGzip(t *testing.T) {
	zip := func(text string) []byte {
		var b bytes.Buffer
		w := gzip.NewWriter(&b)
		testkit.Must(w.Write([]byte(text)))
		testkit.Check(w.Close())
		return b.Bytes()
	}
	packet := func(data []byte, end bool) vendorin.Payload {
		return vendorin.Payload{Carrier: vendorin.Packet, Data: data, End: end}
	}
	good, bomb := zip(rich), zip(strings.Repeat(" ", 5<<20))
	frames, err := testkit.Decode(onvif.Format(), vendorin.Options{},
		packet(good[:50], false), packet(good[50:], true), packet(good[:50], true), packet(good[50:], true),
		packet(good[:50], false), packet(bomb, true), packet(good, true))
	testkit.Equal(t, "frames", len(frames), 3)
	testkit.Fails(t, err, "cut short")
	testkit.Fails(t, err, "limit of 4 MiB")
}

func TestAHugeMergeStaysSmall(t *testing.T) {
	frames := testkit.Must(testkit.Decode(onvif.Format(), vendorin.Options{}, testkit.Text(frame(strings.Repeat(object(1), 2000),
		tag("ObjectTree", tag("Merge", strings.Repeat(`<from ObjectId="2"/>`, 50000), `<to ObjectId="1"/>`))))))
	testkit.Equal(t, "relatives", []int{len(frames[0].Objects[0].MergedFrom), len(frames[0].Objects[1].MergedFrom)}, []int{16, 0})
}

func colour(attributes string) string {
	return tag("Color", tag("ColorCluster", tag("Color "+attributes)))
}

var rich = frame(transformation(-1, 1, 0.5, -1), tag(`Object ObjectId="1" Mood="calm"`, tag("Appearance",
	tag("HumanBody", tag("Clothing", tag("Tops", colour(`X="1" Y="2" Z="3" Colorspace="RGB"`), tag("Category", "Coat"), tag("Logo", "A&amp;B"))),
		tag("BodyMetric", tag("Height", "tall")), tag("Belongings", tag("Bag", tag("Category", "Backpack")), tag("Bag", tag("Category", "Case")))),
	tag("HumanFace", tag("Accessory", tag("Mask", tag("Wear", "True"))), tag(`Gender Likelihood="0.9"`, "Male"), tag("Age", tag("Min", "20"), tag("Max", "30")),
		tag("PoseAngle", tag(`PoseAngles yaw="12.5" roll="?"`))),
	tag("LicensePlateInfo", tag("CountryCode", "FR"), tag(`PlateNumber Likelihood="0.9"`, "AB123")),
	colour(`X="76" Y="85" Z="255"`), box(1, 1, 2, 2), tag(`GeoLocation lat="48" lon="11"`), tag("Sparkle", "much"),
), tag("Behaviour", tag("Speed", "2"), tag("Idle")), tag("Track", tag(`Point X="0.5"`))),
	object(2), tag("ObjectTree", tag("Split", tag(`from ObjectId="1"`), tag(`to ObjectId="1"`), tag(`to ObjectId="2"`))),
	tag("Extension", tag(`MotionInCells Columns="4" Rows="2" Cells="AIE="`)))

func TestAllElseIsKeptWhereItIsValid(t *testing.T) {
	s := story(vendorin.Options{})
	s.Read(rich)
	for path, want := range map[string][]string{
		"HumanFace/Gender": {"Male"}, "HumanFace/Age/Max": {"30"}, "Mask/Wear": {"true"}, "PoseAngles/@yaw": {"12.5"},
		"Tops/Category": {"Coat"}, "Tops/Color/ColorCluster/Color/@Z": {"3"}, "Bag/Category": {"Backpack", "Case"},
		"Object//PlateNumber/@Likelihood": {"0.9"}, "ElementItem//CountryCode": {"FR"}, "Appearance/Color/ColorCluster/Color/@X": {"254"},
		"GeoLocation/@lat": {"48"}, "Behaviour[Idle]/Speed": {"2"}, "Split/to/@ObjectId": {"1", "2"}, "MotionInCells/@Cells": {"AIE="},

		"Item[@Name='Mood']/@Value": {"calm"}, "Item[@Name='Sparkle']/@Value": {"much"}, "Item[@Name='Track']/Item/Item/@Value": {"0.5"},
		"Item[@Value='A&B']/@Name": {"HumanBody/Clothing/Tops/Logo"}, "Item[@Value='tall']/@Name": {"HumanBody/BodyMetric/Height"},
	} {
		testkit.Equal(t, path, s.Last().Texts(path), want)
	}
	testkit.Validate(t, s.Documents...)
}

var stream = rich + notify("acme:Device/b:Port 1", "Changed", "Source VideoSourceToken=a", "Data active=1") +
	notify("tns1:RuleEngine/FieldDetector/ObjectsInside", "Changed", "Source Rule=Yard", "Key ObjectId=1", "Data IsInside=true")

func TestAnySplit(t *testing.T) {
	testkit.AnySplit(t, onvif.Format(), vendorin.Options{}, stream)
}

func robustness() testkit.Robustness {
	return testkit.Robustness{Format: onvif.Format(), Seeds: map[vendorin.Carrier][]byte{vendorin.Stream: []byte(stream), vendorin.Packet: []byte(stream)}}
}

func TestDamageStaysValid(t *testing.T) { robustness().Mutate(t) }
func FuzzDecoder(f *testing.F)          { robustness().Fuzz(f) }
