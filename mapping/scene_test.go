package mapping_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

func at(milliseconds int) time.Time {
	return time.UnixMilli(1_700_000_000_000 + int64(milliseconds))
}

func objects(ids ...vendorin.ID) *vendorin.Frame {
	f := &vendorin.Frame{}
	for _, id := range ids {
		f.AddObject(id)
	}
	return f
}

func mapOne(options mapping.Options, o vendorin.Object) []metadata.Object {
	return testkit.Must(mapping.New(vendorin.Format{}, options).Map(&vendorin.Frame{Objects: []vendorin.Object{o}}, at(0))).Scene.Objects
}

func TestShape(t *testing.T) {
	o := mapOne(mapping.Options{}, vendorin.Object{
		Box:     vendorin.Some(vendorin.Box{Left: 0.5, Top: 0.25, Right: -0.5, Bottom: 0.75}),
		Polygon: []vendorin.Point{{X: 0, Y: 0}, {X: 2, Y: 0}, {X: 0, Y: 1}, {X: 0, Y: 0}},
		Colours: []vendorin.Colour{{R: 100, Weight: 0.1}, {R: 200, Weight: 0.4}, {R: 3, Weight: 0.15}, {B: 30, Weight: 0.15}, {G: 90, Weight: 0.2}},
	})[0]
	testkit.Equal(t, "box", o.Box, metadata.Box{Left: -1, Top: 0.5, Right: 0, Bottom: -0.5})
	testkit.Equal(t, "centre", o.Centre, metadata.Point{X: -0.5})
	testkit.Equal(t, "polygon", o.Polygon, []metadata.Point{{X: -1, Y: -1}, {X: 1, Y: 1}, {X: -1, Y: 1}})
	testkit.Equal(t, "colours", o.Colours, []metadata.Colour{{R: 200, Weight: 0.4}, {Weight: 0.3}, {G: 90, Weight: 0.2}})
	outside := vendorin.Object{Box: vendorin.Some(vendorin.Box{Left: 1.1, Right: 1.4, Bottom: 1})}
	testkit.Equal(t, "outside the picture", mapOne(mapping.Options{}, outside)[0].HasShape, false)
}

func TestClasses(t *testing.T) {
	options := mapping.Options{Classes: map[string]mapping.Class{
		"Delivery_Van": testkit.Must(mapping.ParseClass("vehicle/truck")), "clutter": testkit.Must(mapping.ParseClass("Drop")),
	}}
	guess := func(name string, p float64) vendorin.Class {
		return vendorin.Class{Name: name, Likelihood: vendorin.Some(p)}
	}
	for want, classes := range map[string][]vendorin.Class{
		"[{Vehicle 1}] [{Vehical 1}] {Truck 1} [delivery van]":                   {{Name: "delivery van"}},
		"[{Vehicle 1}] [{Vehical 1}] {Bus 1} []":                                 {{Name: "VEHICLE", Subtype: "BUS"}},
		"[{Human 1} {Other 0.2}] [{Human 1} {Other 0.2}] { 0} [PERSON1 LUGGAGE]": {guess("LUGGAGE", 0.2), guess("UNKNOWN", 0.3), guess("PERSON1", 2.5)},
		"[{HumanFace 0.5}] [{Face 0.5}] { 0} [Face]":                             {guess("Face", 0.5)},
		"[] [] { 0} []": {guess("UNKNOWN", 0.9), guess("Person", 0.1)},
		"[{Human 0.6} {Vehicle 0.4}] [{Human 0.6} {Vehical 0.4}] { 0} [PERSON1 PERSON2]": {
			guess("VEHICLE", 0.4), guess("PERSON1", 0.35), guess("PERSON2", 0.25),
		},
		"[{Vehicle 1}] [{Vehical 1}] {Truck 0.3} []": {{Name: "VEHICLE", Subtype: "TRUCK", SubtypeLikelihood: vendorin.Some(0.3)}},
		"hidden": {{Name: "Clutter"}},
	} {
		got := "hidden"
		for _, o := range mapOne(options, vendorin.Object{Classes: classes}) {
			names := []string{}
			for _, d := range o.Details {
				names = append(names, d.Text)
			}
			got = fmt.Sprint(o.Classes, o.LegacyClasses, o.Vehicle, names)
		}
		testkit.Equal(t, "classes", got, want)
	}

	plain := mapOne(mapping.Options{NoLegacyClasses: true, NoExtensions: true},
		vendorin.Object{Classes: []vendorin.Class{{Name: "Head"}}, Height: vendorin.Some(1.786)})[0]
	testkit.Equal(t, "plain", []int{len(plain.LegacyClasses), len(plain.Details), plain.BodyHeight}, []int{0, 0, 179})
}

func TestUnmappedClassIsReportedOnce(t *testing.T) {
	var reported []string
	m := mapping.New(vendorin.Format{}, mapping.Options{OnUnmapped: func(kind, name string) { reported = append(reported, kind+" "+name) }})
	for range 3 {
		testkit.Must(m.Map(&vendorin.Frame{Objects: []vendorin.Object{{Classes: []vendorin.Class{{Name: "Forklift"}}}}}, at(0)))
	}
	testkit.Equal(t, "reported", reported, []string{"class Forklift"})
}

func TestTrackLifetime(t *testing.T) {
	m := mapping.New(vendorin.Format{}, mapping.Options{})
	testkit.Must(m.Map(objects(5, 6, 7), at(0)))
	ending := objects(6)
	ending.Ended = []vendorin.ID{5, 5, 99}
	testkit.Equal(t, "ended by the vendor", testkit.Must(m.Map(ending, at(500))).Scene.Deleted, []int{5})
	testkit.Equal(t, "unseen for 2 s", m.Tick(at(2000)).Scene.Deleted, []int{7})
	testkit.Equal(t, "source lost", m.SetOutage(mapping.Outage{Metadata: true}, at(2001)).Scene.Deleted, []int{6})
	if id := testkit.Must(m.Map(objects(6), at(2002))).Scene.Objects[0].ID; id == 6 {
		t.Error("a restarted source's track has a used id")
	}
}

func TestHeldObjectStaysInView(t *testing.T) {
	m := mapping.New(vendorin.Format{}, mapping.Options{})
	testkit.Must(m.Map(&vendorin.Frame{Objects: []vendorin.Object{{ID: 3, Hold: time.Minute}}}, at(0)))
	testkit.Equal(t, "in a tick", m.Tick(at(30_000)).Scene.Objects[0].ID, 3)
	testkit.Equal(t, "beside another", len(testkit.Must(m.Map(objects(4), at(59_000))).Scene.Objects), 2)
	testkit.Equal(t, "timed out", m.Tick(at(60_000)).Scene.Deleted, []int{3})
}

func TestLineage(t *testing.T) {
	m := mapping.New(vendorin.Format{}, mapping.Options{})
	testkit.Must(m.Map(objects(1, 2, 3), at(0)))
	f := &vendorin.Frame{Objects: []vendorin.Object{
		{ID: 1 << 32, Parent: vendorin.Some[vendorin.ID](1)}, {ID: 1}, {ID: 4, SplitFrom: []vendorin.ID{1}}, {ID: 2, MergedFrom: []vendorin.ID{3}},
	}}
	scene := testkit.Must(m.Map(f, at(40))).Scene
	testkit.Equal(t, "parent", scene.Objects[0].Parent, 1)
	testkit.Equal(t, "splits", scene.Splits, []metadata.Split{{From: 1, To: []int{1, 4}}})
	testkit.Equal(t, "merges", scene.Merges, []metadata.Merge{{From: []int{3, 2}, To: 2}})
	scene = testkit.Must(m.Map(f, at(80))).Scene
	testkit.Equal(t, "repeated", len(scene.Splits)+len(scene.Merges), 0)
}

func TestIDsNeverCollideAndEndOnce(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		m, live, ended, now := mapping.New(vendorin.Format{}, mapping.Options{}), map[int]bool{}, map[int]bool{}, 0
		id := rapid.SampledFrom([]vendorin.ID{0, 1, 2, 3, 2_000_000_000, 2_000_000_001, math.MaxInt32, math.MaxInt32 + 1, 1 << 40})
		check := func(d *metadata.Document) {
			inFrame := map[int]bool{}
			for _, o := range d.Scene.Objects {
				if ended[o.ID] || inFrame[o.ID] || o.ID < 0 || o.ID > math.MaxInt32 {
					t.Fatalf("id %d is used twice or does not fit", o.ID)
				}
				live[o.ID] = true
				inFrame[o.ID] = true
			}
			for _, id := range d.Scene.Deleted {
				if !live[id] {
					t.Fatalf("id %d is deleted but not live", id)
				}
				delete(live, id)
				ended[id] = true
			}
		}
		for range 40 {
			now += rapid.IntRange(-500, 1500).Draw(t, "step")
			f := objects(rapid.SliceOfN(id, 0, 4).Draw(t, "seen")...)
			f.Ended = rapid.SliceOfN(id, 0, 2).Draw(t, "ended")
			check(testkit.Must(m.Map(f, at(now))))
		}
		check(m.Restart(at(now)))
		testkit.Equal(t, "live at the end", len(live), 0)
	})
}

func TestLongForgottenIDStaysUsed(t *testing.T) {
	m := mapping.New(vendorin.Format{}, mapping.Options{})
	for id := range vendorin.ID(3000) {
		f := objects(id)
		f.Ended = []vendorin.ID{id}
		if got := testkit.Must(m.Map(f, at(0))).Scene.Objects[0].ID; got != int(id) {
			t.Fatalf("the vendor's %d became %d", id, got)
		}
	}
	if testkit.Must(m.Map(objects(1), at(0))).Scene.Objects[0].ID == 1 {
		t.Error("id 1 returned")
	}
}

func TestSceneLimits(t *testing.T) {
	m := mapping.New(vendorin.Format{}, mapping.Options{})
	for batch := range vendorin.ID(6) {
		f := &vendorin.Frame{}
		for i := range vendorin.ID(vendorin.MaxObjects) {
			f.AddObject(batch*vendorin.MaxObjects + i)
		}
		if _, err := m.Map(f, at(0)); batch == 5 {
			testkit.Fails(t, err, "live tracks than the limit of 10000")
		} else if err != nil {
			t.Fatal(err)
		}
	}
	_, err := m.Map(&vendorin.Frame{Objects: []vendorin.Object{{Polygon: make([]vendorin.Point, 4097)}}}, at(0))
	testkit.Fails(t, err, "4097 points; the limit is 4096")
}
