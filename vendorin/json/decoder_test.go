package json_test

import (
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/json"
)

const full = `{"version": 1, "time": "2026-01-31T13:00:00.5+01:00", "picture": [200, 100], "details": {"model": "v8", "zone": {"size": [3, 4]}},
  "objects": [
    {"id": 7, "box": [50, 25, 100, 100], "class": "car", "confidence": 0.8, "speed": 4.5, "colour": "#FF8000", "plate": "AB<12>",
     "position": {"lat": 48.1, "lon": -11.6, "elevation": 520}, "polygon": [[50, 25], [100, 25], [100, 100]]},
    {"id": "a \"}", "parent": "7", "class": "face", "box": [0, 0, 20, 10]}],
  "states": [{"type": "field", "name": "Yard", "active": true}, {"type": "input", "name": 2, "active": false}],
  "pulses": [{"type": "line", "name": "Gate", "objects": [7.0]}], "counters": [{"name": "Cars", "value": 3}]}
`

func story(options vendorin.Options) *testkit.Story {
	return testkit.NewStory(json.Format(), options, mapping.Options{})
}

func TestEveryField(t *testing.T) {
	s := story(vendorin.Options{})
	testkit.Equal(t, "events", s.Read(full),
		"ObjectsInside[Yard]=true DigitalInput[input2]=false Counter[Cars]=3 MotionAlarm=true Crossed[Gate]=7 LicensePlate[Plates]=1")
	got := s.Last()
	testkit.Equal(t, "boxes", got.Boxes(), [][4]float64{{-0.5, 0.5, 0, -1}, {-1, 1, -0.8, 0.8}})
	for path, want := range map[string]string{
		"VehicleInfo/Type": "Car", "VehicleInfo/Type/@Likelihood": "0.8", "Speed": "4.5", "ColorCluster/Color/@Y": "128", "PlateNumber": "AB<12>",
		"GeoLocation/@lon": "-11.6", "GeoLocation/@elevation": "520", "Polygon/Point/@x": "0", "Object[@Parent='7']//Class/Type": "HumanFace",
		"Item[@Name='model']/@Value": "v8", "Item[@Name='zone']/Item/@Value": "3 4",
	} {
		testkit.Equal(t, path, got.Text(path), want)
	}
	testkit.Validate(t, s.Documents...)

	for _, text := range []string{full, `{"time": 1769860800.5}`, `{"time": "2026-01-31 14:00:00.500"}`} {
		frames := testkit.Must(testkit.Decode(json.Format(), vendorin.Options{Location: time.FixedZone("", 7200)}, testkit.Text(text)))
		testkit.Equal(t, "time", frames[0].Time, time.Date(2026, 1, 31, 12, 0, 0, 5e8, time.UTC))
	}
}

func TestUnits(t *testing.T) {
	for text, options := range map[string]vendorin.Options{
		`{"objects": [{"box": [0.25, 0.25, 0.5, 1]}]}`:                    {},
		`{"objects": [{"box": [100, 50, 200, 200]}]}`:                     {Width: 400, Height: 200},
		`{"picture": [1, 1], "objects": [{"box": [0.25, 0.25, 0.5, 1]}]}`: {Width: 400, Height: 200},
	} {
		s := story(options)
		s.Read(text)
		testkit.Equal(t, text, s.Last().Boxes(), [][4]float64{{-0.5, 0.5, 0, -1}})
	}
}

func TestLifetimes(t *testing.T) {
	s := story(vendorin.Options{CameraID: "yard"})
	testkit.Equal(t, "story", []string{
		s.Read(`{"objects": [{"id": 1}]}`),
		s.Read(`{"camera": "gate", "objects": []}`),
		s.Read(`{"camera": "yard", "states": [{"name": "Fall", "active": true, "hold": 1}], "pulses": [{"type": "tamper"}]}`),
		s.Wait(time.Second),
		s.Read(`{"objects": [], "ended": ["1"]}`),
		s.Read(`{"states": [{"type": "motion", "active": false}], "objects": [{"id": 2}]}`),
		s.Read(`{"states": [{"type": "motion", "name": "Door", "active": true}]}`),
	}, []string{
		"MotionAlarm=true", "", "Alarm[Fall]=true Tamper[Tamper]=true", "Alarm[Fall]=false", "Delete MotionAlarm=false", "",
		"Motion[Door]=true MotionAlarm=true",
	})
}

func TestBadMessagesNameTheFieldAndCostOnlyThemselves(t *testing.T) {
	for text, want := range map[string]string{
		`{"version": 2, "new": 1}`:                                                   "version: this bridge reads version 1, not 2",
		`{"version": 0}`:                                                             "version: expected 1",
		`{"object": []}`:                                                             "object: there is no such field",
		`{"objects": {}}`:                                                            "objects: expected a list",
		`{"objects": [{}, 3]}`:                                                       "objects[1]: expected an object",
		`{"objects": [{}, {"bbox": []}]}`:                                            "objects[1].bbox: there is no such field",
		`{"objects": [{"id": true}]}`:                                                "objects[0].id: expected a string",
		`{"objects": [{"box": [0, 0, 1]}]}`:                                          "objects[0].box: expected [left, top, right, bottom]",
		`{"objects": [{"box": [0.5, 0.5, 0.1, 0.1]}]}`:                               "objects[0].box: expected [left, top, right, bottom]",
		`{"objects": [{"box": ["0", 0, 1, 1]}]}`:                                     "objects[0].box: expected a number",
		`{"objects": [{"box": [0, 0, 64, 48]}]}`:                                     "objects[0].box: these look like pixels",
		`{"objects": [{"polygon": [[0, 0], [1, 1]]}]}`:                               "objects[0].polygon: expected three",
		`{"objects": [{"confidence": 80}]}`:                                          "objects[0].confidence:",
		`{"objects": [{"speed": -1}]}`:                                               "objects[0].speed:",
		`{"objects": [{"color": "red"}]}`:                                            "objects[0].colour:",
		`{"objects": [{"position": {"lat": 91, "lon": 0}}]}`:                         "objects[0].position:",
		`{"objects": [{"position": {"lat": "x"}}]}`:                                  "objects[0].position.lat: expected a number",
		`{"objects": [{"details": 1}]}`:                                              "objects[0].details:",
		`{"time": "noon"}`:                                                           `time: "noon" is not a time`,
		`{"time": "2026-02-30T00:00:00Z"}`:                                           "time: there is no such time",
		`{"time": 1769860800500}`:                                                    "time: expected seconds",
		`{"picture": [0, 0]}`:                                                        "picture:",
		`{"states": [{"type": "zone", "active": true}]}`:                             `states[0].type: "zone" is none of abandoned,`,
		`{"states": [{"type": "field", "active": true}]}`:                            "states[0].name:",
		`{"states": [{"type": "motion"}]}`:                                           "states[0].active:",
		`{"states": [{"name": "a", "active": true, "hold": -1}]}`:                    "states[0].hold:",
		`{"pulses": [{"name": "a", "active": true}]}`:                                "pulses[0].active: there is no such field",
		`{"counters": [{"name": "a", "value": 1.5}]}`:                                "counters[0].value: expected a whole number",
		`{"counters": [{"name": "a", "value": 3000000000}]}`:                         "counters[0].value:",
		`{"objects": [` + strings.Repeat("{},", 2000) + `{}]}`:                       "2001 objects; the limit is 2000",
		`{"details": {"a": "` + strings.Repeat("x", 4<<20) + `"}}`:                   "limit of 4 MiB",
		`{"pulses": [` + strings.Repeat(`{"name": "a"},`, 10000) + `{"name": "a"}]}`: "10001 signals; the limit is 10000",
		`{'objects': []}`:                                                            "this is not JSON",
		`{"objects": [{"speed": NaN}]}`:                                              "this is not JSON",
		`{"objects": [{"id": 1` + "\n":                                               "cut short by the next one",
		`{"objects": [{"id":`:                                                        "cut short by the next one",
		`{"objects": [{"class": "ca`:                                                 "cut short by the end of its line",
		`Starting the detector {}`:                                                   "expected a JSON object",
	} {
		frames, err := testkit.Decode(json.Format(), vendorin.Options{}, testkit.Text("{}\n"+text+"\r\n{}\n{}\n"))
		testkit.Fails(t, err, want)
		testkit.Equal(t, want+": frames", len(frames), 3)
	}
}

func TestAnySplit(t *testing.T) {
	testkit.AnySplit(t, json.Format(), vendorin.Options{}, full+`[{}, {"objects": [`+"\n{},\n{}\n]}]"+full)
}

func robustness() testkit.Robustness {
	return testkit.Robustness{Format: json.Format(), Seeds: map[vendorin.Carrier][]byte{vendorin.Stream: []byte(full + full + `{"ended": [7]}`)}}
}

func TestDamageStaysValid(t *testing.T) { robustness().Mutate(t) }
func FuzzDecoder(f *testing.F)          { robustness().Fuzz(f) }
