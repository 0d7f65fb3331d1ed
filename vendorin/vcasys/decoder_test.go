package vcasys_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/vcasys"
)

const person = `<object><id>7</id><ch>60</ch><cs>10</cs><ca>5</ca><colsig>400000C0000000000000</colsig><cls>0</cls><cls_name>Person</cls_name>
<bb><x>13107</x><y>26214</y><w>13107</w><h>26214</h></bb><trail><pt><x>0</x><y>65535</y></pt></trail></object>`

// everything has each element of the specification once.
var everything = `<vca schema_version="1.6"><vca_hdr><frame_id>9</frame_id><vca_status>4</vca_status><trk_mode>1</trk_mode></vca_hdr>
<vca_cfg><meaunits>imperial</meaunits><cfg_update><zone>true</zone></cfg_update><detection_point>midbottom</detection_point>
<time_zone><name>CET</name><gmtoff>3600</gmtoff><isdst>0</isdst></time_zone></vca_cfg>
<objects>` + person + `</objects><events>` + event(1, "dwell", 1) + event(2, "smoke", 1) + event(3, "fire", 1) + `</events>
<counts><count><id>2</id><name>In</name><val>-4</val></count></counts>
<blobmap><w>4</w><h>3</h><data>B g</data></blobmap><tampermap><w>1</w><h>1</h><data>B</data></tampermap>
<statblobmap><w>1</w><h>1</h><data>A</data></statblobmap><scnchgmap><w>1</w><h>1</h><data>A</data></scnchgmap>
<smokemap><w>4</w><h>3</h><data>Dg</data></smokemap><firemap><w>1</w><h>1</h><data>B</data></firemap>
<cntlninfo><ce><id>3</id><p>10</p><w>20</w><n>2</n></ce></cntlninfo>
<stats><waiting><wait><obj_id>7</obj_id><zn_id>1</zn_id><time>12</time></wait></waiting></stats></vca>`

func event(id int, ruleType string, status int) string {
	return fmt.Sprintf(`<event><id>%d</id><type>zone</type><rule_id>5</rule_id><rule_name>Yard</rule_name><rule_type>%s</rule_type>
<zone_name>North</zone_name><obj_id>%[1]d</obj_id><status>%[3]d</status><start_time><s>10</s><ms>5</ms></start_time></event>`, id, ruleType, status)
}

func decode(t *testing.T, contents ...string) []vendorin.Frame {
	t.Helper()
	frames, err := testkit.Decode(vcasys.Format(), vendorin.Options{}, testkit.Text("<vca>"+strings.Join(contents, "</vca><vca>")+"</vca>"))
	if err != nil || len(frames) != len(contents) {
		t.Fatalf("%d frames, error %v", len(frames), err)
	}
	return frames
}

func TestEveryElement(t *testing.T) {
	frames, err := testkit.Decode(vcasys.Format(), vendorin.Options{}, testkit.Text(everything))
	if err != nil {
		t.Fatal(err)
	}
	f := &frames[0]
	testkit.Equal(t, "person", f.Objects[0], vendorin.Object{
		ID: 7, Box: vendorin.Some(vendorin.Box{Left: 0.1, Top: 0.2, Right: 0.3, Bottom: 0.6}),
		Classes: []vendorin.Class{{Name: "Person"}}, Colours: []vendorin.Colour{{Weight: 0.25}, {B: 255, Weight: 0.75}},
		Speed: vendorin.Some(4.4704), Height: vendorin.Some(1.8288), // 10 mph and 6 ft
		Details: vendorin.Details{
			{Name: "area", Numbers: []float64{0.4645152}}, {Name: "cls", Numbers: []float64{0}}, {Name: "trail", Numbers: []float64{0, 1}},
		},
	})
	// B is 000001 and g is 100000, read from the right: cells 0 and 11.
	testkit.Equal(t, "grid", f.Grids, []vendorin.Grid{{Name: "Motion", Columns: 4, Rows: 3, Area: vendorin.Box{Right: 1, Bottom: 1}, Cells: []byte{0x80, 0x10}}})

	var regions []string
	for _, o := range f.Objects[1:] {
		regions = append(regions, fmt.Sprintf("%s %.2f", o.Classes[0].Name, o.Box.Value))
	}
	testkit.Equal(t, "regions", regions, []string{"Smoke {0.00 0.00 0.50 0.33}", "Smoke {0.75 0.67 1.00 1.00}", "Fire {0.00 0.00 1.00 1.00}"})
	testkit.Equal(t, "counter", testkit.Signals(f, vendorin.Counter), []vendorin.Signal{{Kind: vendorin.Counter, ID: "2", Name: "In", Value: -4}})
	testkit.Equal(t, "learning", testkit.Active(f, vendorin.Learning), true)

	var names []string
	for _, d := range f.Details {
		names = append(names, d.Name)
	}
	testkit.Equal(t, "details", strings.Join(names, " "), "schema_version frame_id vca_status trk_mode meaunits detection_point "+
		"cfg_update time_zone event event event statblobmap tampermap scnchgmap counting_line wait")
	testkit.Equal(t, "start", testkit.Detail(testkit.Detail(f.Details, "event").Children, "start_time").Numbers, []float64{10.005})
}

func TestAbsentIsNotEmpty(t *testing.T) {
	frames := decode(t, "<vca_cfg><meaunits>imperial</meaunits></vca_cfg>", "<objects>"+person+"</objects>", "", "<objects/>")
	testkit.Equal(t, "partial", []bool{frames[1].Partial, frames[2].Partial, frames[3].Partial}, []bool{false, true, false})
	testkit.Equal(t, "the units last", frames[1].Objects[0].Speed.Value, 4.4704)
	testkit.Equal(t, "emptied", len(frames[3].Objects)+len(frames[3].Ended), 0)
}

func TestWhatTheEngineStopsTellingEnds(t *testing.T) {
	const busy = "<vca><objects>" + person + "</objects><events>%s</events><firemap><w>1</w><h>1</h><data>B</data></firemap></vca>"
	s := testkit.NewStory(vcasys.Format(), vendorin.Options{}, mapping.Options{})
	s.Read(fmt.Sprintf(busy, event(7, "dwell", 1)))
	testkit.Equal(t, "a map without its event", s.Last().Texts("Class/Type"), []string{"Human"})
	testkit.Equal(t, "the start of loitering", s.Last().Text("SimpleItem[@Name='Since']/@Value"), "1970-01-01T00:00:10.005Z")
	testkit.Equal(t, "inhibited", strings.Fields(s.Read("<vca><vca_hdr><vca_status>5</vca_status></vca_hdr></vca>"))[:2],
		[]string{"Delete", "ObjectIsLoitering[Yard]=Deleted"})

	s.Read(fmt.Sprintf(busy, event(7, "fire", 1)))
	testkit.Equal(t, "a map with its event", s.Last().Texts("Class/Type"), []string{"Human", "Fire"})
	testkit.Equal(t, "documents with no lists", []string{s.Read("<vca/>"), s.Wait(5 * time.Second), s.Read("<vca/>")},
		[]string{"", "Delete Delete MotionAlarm=false", "Flame=false"})
}

func TestValuesWaitForTheirUnit(t *testing.T) {
	walking, imperial := "<vca><objects>"+person+"</objects></vca>", "<vca><vca_cfg><meaunits>imperial</meaunits></vca_cfg></vca>"
	speeds := func(payloads ...vendorin.Payload) (all []float64) {
		for _, f := range testkit.Must(testkit.Decode(vcasys.Format(), vendorin.Options{}, payloads...)) {
			for _, o := range f.Objects {
				all = append(all, o.Speed.Value)
			}
		}
		return all
	}
	testkit.Equal(t, "live", speeds(testkit.Text(walking), testkit.Text(imperial), testkit.Text(walking)), []float64{0, 4.4704})
	testkit.Equal(t, "recorded", speeds(testkit.Text(walking+imperial)), []float64{4.4704})
	testkit.Equal(t, "never told", speeds(slices.Repeat([]vendorin.Payload{testkit.Text(walking)}, 61)...)[59:], []float64{0, 10 / 3.6})
}

func TestOverlappingEvents(t *testing.T) {
	list := func(events ...string) string { return "<events>" + strings.Join(events, "") + "</events>" }
	var got []string
	for _, f := range decode(t,
		list(event(1, "presence", 1)), list(event(1, "presence", 2), event(2, "presence", 1)), "",
		list(event(1, "presence", 3), event(2, "presence", 2)), list(), list(event(3, "linecounterb", 4)),
	) {
		text := ""
		for _, s := range testkit.Signals(&f, vendorin.Rule) {
			text += fmt.Sprintf("%s on=%t pulse=%t %v;", s.Type, s.Active, s.Pulse, s.Objects)
		}
		got = append(got, text)
	}
	testkit.Equal(t, "signals", got, []string{
		"field on=true pulse=false [1];field on=false pulse=true [1];",
		"field on=true pulse=false [1 2];field on=false pulse=true [2];",
		"",
		"field on=true pulse=false [2];",
		"field on=false pulse=false [];", // Its ending was lost.
		"line on=false pulse=true [3];",
	})
}

func TestEncryptedObjectCostsOnlyItself(t *testing.T) {
	frames, err := testkit.Decode(vcasys.Format(), vendorin.Options{}, testkit.Text("<vca><objects><object>q83v</object>"+person+"</objects></vca>"))
	testkit.Fails(t, err, "licence")
	testkit.Equal(t, "objects", len(frames[0].Objects), 1)
}

func TestLimits(t *testing.T) {
	frames, err := testkit.Decode(vcasys.Format(), vendorin.Options{}, testkit.Text(
		"<vca><objects>"+strings.Repeat(person, 2001)+"</objects></vca><vca><blobmap><w>1025</w><h>1024</h></blobmap></vca>"))
	testkit.Fails(t, err, "2001 objects; the limit is 2000")
	testkit.Fails(t, err, "1025x1024 cells; the limit is 1048576")
	testkit.Equal(t, "frames", len(frames), 1)
}

func withHeader(document string) string {
	header := make([]byte, 96)
	copy(header[4:], testkit.Hex("a9ca af11 bd2f 10ee"))
	copy(header[32:], testkit.Hex("00000060 20a10700")) // 0x60000000 s and 500,000 µs
	return string(header) + `<?xml version="1.0"?>` + "\n" + document
}

func TestBinaryHeader(t *testing.T) {
	frames, _ := testkit.Decode(vcasys.Format(), vendorin.Options{}, testkit.Text(withHeader("<vca/>")+"<vca/>"))
	testkit.Equal(t, "times", []time.Time{frames[0].Time, frames[1].Time}, []time.Time{time.Unix(0x60000000, 5e8).UTC(), {}})
}

func TestAnySplit(t *testing.T) {
	testkit.AnySplit(t, vcasys.Format(), vendorin.Options{}, withHeader(everything)+withHeader("<vca><events/></vca>"))
}

func robustness() testkit.Robustness {
	return testkit.Robustness{Format: vcasys.Format(), Seeds: map[vendorin.Carrier][]byte{
		vendorin.Stream: []byte(withHeader(everything) + testkit.Cut + "<vca><events>" + event(2, "abrmobj", 4) + "</events></vca>"),
	}}
}

func TestDamage(t *testing.T)  { robustness().Mutate(t) }
func FuzzDecoder(f *testing.F) { robustness().Fuzz(f) }
