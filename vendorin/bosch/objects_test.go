package bosch_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const triangle = `5 14 0a 27 31 // fields of 8 bits; a box of 40x50 at 20, 10
	0a 19 28 3c 00 05 03e7     // centre, base, start, 1000 pixels
	0002 7 1e 00 f6 28         // two steps of 8 bits: 30, 0 and -10, 40
`

// histogram packs the codes of bins 0 (black), 15 (red) and 143 (blue), with that of zero in all the others.
func histogram(id byte, zero, black, red, blue string) []byte {
	bits := black + strings.Repeat(zero, 14) + red + strings.Repeat(zero, 127) + blue + strings.Repeat(zero, 48)
	body := append([]byte{0, id}, make([]byte, (len(bits)+7)/8)...)
	for i, bit := range []byte(bits) {
		body[2+i/8] |= (bit - '0') << (7 - i%8)
	}
	return body
}

func coloured(black, red, blue float64) vendorin.Object {
	sum := black + red + blue
	return vendorin.Object{
		Colours: []vendorin.Colour{{R: 32, G: 32, B: 32, Weight: black / sum}, {R: 224, G: 27, B: 27, Weight: red / sum}, {R: 27, G: 27, B: 224, Weight: blue / sum}},
		Details: details{numbers("hsv_histogram", 0, black, 15, red, 143, blue)},
	}
}

func class(name string, likelihood float64) []vendorin.Class {
	return []vendorin.Class{{Name: name, Likelihood: vendorin.Some(likelihood)}}
}

var objectVectors = []struct {
	name   string
	number byte
	body   []byte
	want   vendorin.Object
}{
	{"motion", 0x00, testkit.Hex("0140 ffb0 001e // 20 and -5 pixels in 30/150 s"), vendorin.Object{Details: details{numbers("motion", 0.1, -0.05, 0.2)}}},
	{"statistics", 0x01, testkit.Hex("000a 8001"), vendorin.Object{Details: details{numbers("deviation_ratios", 2.5, 8192.25)}}},
	{"split", 0x02, testkit.Hex("00000103"), vendorin.Object{SplitFrom: ids{259}}},
	{"merge", 0x03, testkit.Hex("00000104"), vendorin.Object{MergedFrom: ids{260}}},
	{"obsolete shape", 0x04, testkit.Hex("ff"), vendorin.Object{}},
	{"class", 0x06, testkit.Hex("33 04"), vendorin.Object{Classes: class("Group of persons", 0.2)}},
	{"later class", 0x06, testkit.Hex("ff 0a 02"), vendorin.Object{Classes: class("Vehicle", 1), Details: details{numbers("subclass", 2)}}},
	{"no histogram", 0x08, testkit.Hex("00 00"), vendorin.Object{}},
	{"raw histogram", 0x08, histogram(255, "00000000", "00000101", "11001000", "00110010"), coloured(5, 200, 50)},
	{"code 1, short", 0x08, histogram(1, "0", "100", "1011", "110101"), coloured(1, 3, 7)},
	{"code 1, long", 0x08, histogram(1, "0", "1101100", "11111111111101111", "111111100000"), coloured(8, 171, 76)},
	{"code 1, inferred", 0x08, histogram(1, "0", "11001", "1111111111111101100", "1111100110"), coloured(5, 200, 50)},
	{"code 2, short", 0x08, histogram(2, "00", "01000", "100000", "101111"), coloured(1, 9, 24)},
	{"code 2, long", 0x08, histogram(2, "00", "01111", "111111111101111", "1111100110"), coloured(8, 168, 79)},
	{"a code past all that is known", 0x08, histogram(1, "0", "11001", strings.Repeat("1", 22), "0"), vendorin.Object{
		Colours: coloured(5, 250, 0).Colours[:2], Details: details{numbers("hsv_histogram", 0, 5, 15, 250)},
	}},
	{"shape", 0x12, testkit.Hex(triangle), vendorin.Object{
		Box: box(0.1, 0.1, 0.3, 0.6), Centre: vendorin.Some(vendorin.Point{X: 0.15, Y: 0.35}),
		Polygon: []vendorin.Point{{X: 0.1, Y: 0.15}, {X: 0.25, Y: 0.15}, {X: 0.2, Y: 0.55}},
		Details: details{numbers("base", 0.2, 0.6), numbers("pixels", 1000)},
	}},
	{"shape outside the picture", 0x12, testkit.Hex(`8 ff6 ffb 9 9 // 12 and 4 bits; 10x10 at -10, -5
		5 5 ffc 005 2 1 31 0002 2 623 0 // steps of 3 bits: 011 000, 100 011`), vendorin.Object{
		Box: box(-0.05, -0.05, 0, 0.05), Centre: vendorin.Some(vendorin.Point{X: -0.025}),
		Polygon: []vendorin.Point{{X: -0.04, Y: -0.04}, {X: -0.025, Y: -0.04}, {X: -0.045, Y: -0.01}},
		Details: details{numbers("base", -0.02, 0.05), numbers("pixels", 50)},
	}},
	{"shape of one vertex", 0x12, testkit.Hex("f 0000 0000 00c7 0063 0064 0032 0064 0064 0000 0000 00004e1f 0000 0"), vendorin.Object{
		Box: box(0, 0, 1, 1), Centre: vendorin.Some(vendorin.Point{X: 0.5, Y: 0.5}), Details: details{numbers("base", 0.5, 1), numbers("pixels", 20000)},
	}},
	{"first shape", 0x13, testkit.Hex("000c5c10" + triangle), vendorin.Object{Details: details{group("first_shape",
		numbers("age", 1), numbers("box", 0.1, 0.1, 0.3, 0.6), numbers("centre", 0.15, 0.35), numbers("base", 0.2, 0.6),
		numbers("pixels", 1000), numbers("polygon", 0.1, 0.15, 0.25, 0.15, 0.2, 0.55),
	)}}},
	{"both positions", 0x14, testkit.Hex("c0 00018000 fffe0000 00004000  2000000000000000 c000000000000000 00648000"), vendorin.Object{
		Position: vendorin.Some(vendorin.Position{Latitude: 45, Longitude: -90, Elevation: vendorin.Some(100.5)}),
		Details:  details{numbers("position", 1.5, -2, 0.25)},
	}},
	{"geodetic position", 0x14, testkit.Hex("40 f000000000000000 6000000000000000 ffff0000"), vendorin.Object{
		Position: vendorin.Some(vendorin.Position{Latitude: -22.5, Longitude: 135, Elevation: vendorin.Some(-1.0)}),
	}},
	{"metric motion", 0x16, testkit.Hex("0060"), vendorin.Object{Speed: vendorin.Some(1.5)}},
	{"metric size", 0x17, testkit.Hex("007d"), vendorin.Object{Details: details{numbers("area", 1.25)}}},
	{"out of frame", 0x18, testkit.Hex("02 80"), vendorin.Object{Details: details{numbers("related_line", 2), flag("out_of_frame")}}},
	{"thermal", 0x18, testkit.Hex("02 40"), vendorin.Object{Details: details{numbers("related_line", 2), flag("thermal")}}},
	{"unknown", 0x1E, testkit.Hex("ff"), vendorin.Object{}},
	{"research", 0x8F, testkit.Hex("6f6b"), vendorin.Object{Details: details{text("research15", "ok")}}},
}

// object makes a frame whose one object, 7, has the given tags.
func object(tags ...[]byte) vendorin.Payload {
	return packet(now, true, testkit.Hex(frameInfo), tag(0x04, append(testkit.Hex("00000007 00"), slices.Concat(tags...)...)))
}

func TestObjectTags(t *testing.T) {
	for _, v := range objectVectors {
		t.Run(v.name, func(t *testing.T) {
			v.want.ID = 7
			testkit.Equal(t, "objects", decode(t, object(objectTag(v.number, v.body)))[0].Objects, []vendorin.Object{v.want})
		})
	}
}

func TestClassNames(t *testing.T) {
	for i, name := range strings.Split("Person,Head,Car,Group of persons,Bike,Truck,Small object,Face,Trained object,Vehicle,Outlier,12", ",") {
		testkit.Equal(t, name, decode(t, object([]byte{0x06, 2, 255, byte(i + 1)}))[0].Objects[0].Classes, class(name, 1))
	}
}

func TestObjects(t *testing.T) {
	const (
		walker = "0004 0009 00000007 00  16 02 0060\n"
		head   = "000f 000a 00000007 02 00  06 02 ff02\n"
		same   = "0004 0005 00000007 80\n"
	)
	type objects = []vendorin.Object
	speed, parent := vendorin.Some(1.5), vendorin.Some[vendorin.ID](7)
	part := vendorin.Object{ID: 2<<32 + 7, Parent: parent, Classes: class("Head", 1), Details: details{numbers("part", 2)}}
	for name, c := range map[string]struct {
		frames []string
		want   objects
	}{
		"alarm": {[]string{"0004 0005 00000007 40"}, objects{{ID: 7, Details: details{flag("alarm")}}}},
		"idle": {[]string{"0004 000d 00000007 28 000009c4  16 02 0060"}, objects{
			{ID: 7, Idle: true, Speed: speed, Details: details{flag("split_off"), numbers("idle_seconds", 2.5)}},
		}},
		"removed": {[]string{"0004 0005 00000007 14"}, objects{{ID: 7, Removed: true, Details: details{flag("uncovered_background")}}}},
		"dome": {[]string{"0004 0005 00000007 02  0004 0005 00000008 01"}, objects{
			{ID: 7, Details: details{flag("selected_for_dome_tracking")}}, {ID: 8, Details: details{flag("frozen_idle_dome_tracking")}},
		}},
		"two merges": {[]string{"0004 0011 00000007 00  03 04 00000001  03 04 00000002"}, objects{{ID: 7, MergedFrom: ids{1, 2}}}},
		"in pieces":  {[]string{"4004 0007 00000007 00 16 41  c004 0002 00 16  8004 0002 81 60"}, objects{{ID: 7, Speed: speed}}},
		"unchanged":  {[]string{walker, "", same}, objects{{ID: 7, Speed: speed}}},
		"unchanged, but for a tag": {
			[]string{walker, "0004 0009 00000007 80  06 02 ff01"}, objects{{ID: 7, Speed: speed, Classes: class("Person", 1)}},
		},
		"a split is told once": {[]string{"0004 000b 00000007 00  02 04 00000001", same}, objects{{ID: 7}}},
		"changed":              {[]string{walker + head, "0004 0005 00000007 00"}, objects{{ID: 7}}},
		"deleted":              {[]string{walker, "003f 0004 00000007", same}, objects{{ID: 7}}},
		"extension":            {[]string{walker + "000f 000a 00000007 00 00  06 02 ff03"}, objects{{ID: 7, Speed: speed, Classes: class("Car", 1)}}},
		"part":                 {[]string{walker + head, same}, objects{{ID: 7, Speed: speed}, part}},
		"face": {[]string{"003e 001b 00000003 c0 0014 fffb 003c 0032 6000 4000 0123 00000007  16 02 0060"}, objects{{
			ID: 1<<40 + 3, Parent: parent, Box: box(0.1, -0.05, 0.3, 0.5), Classes: class("Face", 0.75), Speed: speed,
			Details: details{flag("alarm"), numbers("face_id", 3), numbers("image_confidence", 0.5), numbers("classification_score", 291)},
		}}},
		"unassigned face": {[]string{"003e 0017 00000003 00 0000 0000 00c8 0064 8000 0000 0000  16 02 0060"}, objects{{
			ID: 1<<40 + 3, Box: box(0, 0, 1, 1), Classes: class("Face", 1), Speed: speed,
			Details: details{numbers("face_id", 3), numbers("image_confidence", 0), numbers("classification_score", 0)},
		}}},
	} {
		frames := decode(t, stream(c.frames...)...)
		testkit.Equal(t, name, frames[len(frames)-1].Objects, c.want)
	}
	testkit.Equal(t, "parts end with the whole", decode(t, stream(walker+head, "003f 0004 00000007")...)[1].Ended, ids{7, part.ID})
}

func TestStepBackInTimeKeepsDescriptions(t *testing.T) {
	frames := decode(t,
		packet(1<<30, true, testkit.Hex(frameInfo+"0004 0009 00000007 00  16 02 0060")),
		packet(1<<30-1, true, testkit.Hex("0044 0001 61")),
		packet(1<<30+3600, true, testkit.Hex(frameInfo+"0004 0005 00000007 80")))
	testkit.Equal(t, "objects", frames[2].Objects, frames[0].Objects)
}
