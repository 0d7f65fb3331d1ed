package dahua_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/dahua"
)

func event(code, action string, index int, data ...string) string {
	return strings.Join(append([]string{fmt.Sprintf("Code=%s;action=%s;index=%d", code, action, index)}, data...), ";data=") + "\r\n"
}

const car = `{
   "Name" : "gate;}", "Direction" : "LeftToRight", "UTC" : 1769868000, "UTCMS" : 250,
   "Object" : {"ObjectID" : 12, "ObjectType" : "Vehicle", "BoundingBox" : [ 2048, 0, 4096, 6144 ], "Confidence" : 80, "MainColor" : [ 255, 0, 9, 0 ]}
}`

func story(cameraID string) *testkit.Story {
	return testkit.NewStory(dahua.Format(), vendorin.Options{CameraID: cameraID}, mapping.Options{})
}

func TestAlarmsStopOrTimeOut(t *testing.T) {
	for code, want := range map[string]string{
		"VideoMotion": "MotionAlarm", "VideoBlind": "Tamper[Tamper]", "VideoUnFocus": "ImageTooBlurry", "AudioMutation": "DetectedSound[Sound]",
		"CrossRegionDetection": "ObjectsInside[CrossRegionDetection]", "ChassisIntruded": "Alarm[ChassisIntruded]",
		"VideoLoss": "SignalLoss", "AlarmLocal": "DigitalInput[input0]",
	} {
		// Only the alarms of targets are known to lose their Stop.
		s, late := story(""), ""
		if code == "CrossRegionDetection" {
			late = want + "=false"
		}
		testkit.Equal(t, code, []string{s.Read(event(code, "Start", 0)), s.Read(event(code, "Stop", 0)), s.Read(event(code, "Start", 0)), s.Wait(5 * time.Minute)},
			[]string{want + "=true", want + "=false", want + "=true", late})
	}
}

func TestRulesAndTargets(t *testing.T) {
	s := story("")
	testkit.Equal(t, "crossing", s.Read(event("CrossLineDetection", "Start", 0, car)), "Crossed[gate;}]=12")
	got := s.Last()
	testkit.Equal(t, "box", got.Boxes(), [][4]float64{{-0.5, 1, 0, -0.5}})
	testkit.Equal(t, "facts", []string{got.Text("Class/Type/@Likelihood"), got.Text("ColorCluster/Color/@Z"), got.Text("Item[@Name='Direction']/@Value")},
		[]string{"0.8", "9", "LeftToRight"})
	testkit.Equal(t, "story", []string{
		s.Read(event("CrossLineDetection", "Start", 0, car)), s.Read(event("CrossLineDetection", "Stop", 0, car)),
		s.Read(event("CrossRegionDetection", "Start", 0, car)), s.Read(event("CrossRegionDetection", "Stop", 0)), s.Wait(3 * time.Second),
		s.Read(event("SmartMotionHuman", "Start", 0, `{"object": [{"HumamID": 5, "Rect": [0, 0, 8, 8]}, {"HumanID": 6, "Rect": [8, 8, 16, 16]}]}`)),
	}, []string{
		"Crossed[gate;}]=12", "", "ObjectsInside[gate;}]=true", "ObjectsInside[gate;}]=false", "Delete", "Motion[SmartMotionHuman]=true MotionAlarm=true",
	})
	testkit.Equal(t, "ids", s.Last().Texts("Object/@ObjectId"), []string{"5", "6"})

	s.Read(event("TrafficJunction", "Pulse", 0, `{"Object": {"ObjectType": "Plate", "Text": "AB123", "BoundingBox": [0, 0, 8, 8]}}`))
	testkit.Equal(t, "plate", []string{s.Last().Text("Class/Type"), s.Last().Text("PlateNumber")}, []string{"LicensePlate", "AB123"})
	testkit.Validate(t, s.Documents...)

	frames := testkit.Must(testkit.Decode(dahua.Format(), vendorin.Options{Location: time.FixedZone("", 7200)}, testkit.Text(event("X", "Start", 0, car))))
	testkit.Equal(t, "time", frames[0].Time, time.Date(2026, 1, 31, 12, 0, 0, 25e7, time.UTC))
}

func TestAFieldLastsUntilItsLastEventStops(t *testing.T) {
	s := story("")
	step := func(action string, id int) string {
		return s.Read(event("CrossRegionDetection", action, 0, fmt.Sprintf(`{"Name": "a", "EventID": %d}`, id)))
	}
	const on, off = "ObjectsInside[a]=true", "ObjectsInside[a]=false"
	testkit.Equal(t, "story", []string{step("Start", 1), step("Start", 2), step("Stop", 1), step("Stop", 2), step("Start", 3), step("Stop", 9)},
		[]string{on, "", "", off, on, off})
}

func TestChannelsAndHousekeeping(t *testing.T) {
	s := story("1")
	testkit.Equal(t, "story", []string{
		s.Read(event("VideoMotion", "Start", 0)), s.Read("Heartbeat"), s.Read(event("VideoMotion", "Start", 1)), s.Read(event("AlarmLocal", "Start", 4)),
		s.Read(event("InterVideoAccess", "Pulse", 1, `{"Type": "WebLogin", "Address": "192.0.2.9"}`)),
	}, []string{"", "", "MotionAlarm=true", "DigitalInput[input4]=true", ""})
	testkit.Equal(t, "a login is passed on", strings.Contains(string(s.Last().Body), "192.0.2.9"), false)
}

func TestDamagedDataCostsNeitherItsAlarmNorTheNext(t *testing.T) {
	s := story("")
	testkit.Equal(t, "events", s.Read(event("VideoMotion", "Start", 0, `{"a": ["b`)+event("VideoBlind", "Start", 0)), "MotionAlarm=true Tamper[Tamper]=true")
	testkit.Fails(t, s.Err, `the data of "VideoMotion" is damaged`)
	testkit.Equal(t, "after a huge one", s.Read(event("X", "Start", 0, "{"+strings.Repeat(" ", 4<<20))+event("VideoBlind", "Stop", 0)), "Tamper[Tamper]=false")
	testkit.Fails(t, s.Err, "limit of 4 MiB")
}

func TestHousekeepingIsAnAlarmOnlyOnRequest(t *testing.T) {
	s := testkit.NewStory(dahua.Format(), vendorin.Options{}, mapping.Options{Rules: map[string]mapping.Rule{"StorageFailure": {Name: "Disk"}}})
	testkit.Equal(t, "story", []string{s.Read(event("StorageLowSpace", "Start", 0)), s.Read(event("StorageFailure", "Start", 0))},
		[]string{"", "Alarm[Disk]=true"})
}

func TestPeopleStayPrivate(t *testing.T) {
	s := story("")
	s.Read(event("AccessControl", "Pulse", 0, `{"CardName": "Kim", "CardNo": "C0FFEE", "Status": 1, "SnapURL": "http://192.0.2.9/a.jpg"}`))
	s.Read(event("FaceRecognition", "Start", 0, `{"Name": "Door", "Candidates": [{"Person": {"Name": "Kim", "ID": "C0FFEE"}}]}`))
	testkit.Equal(t, "passed on", []bool{s.Mentions("Kim"), s.Mentions("C0FFEE"), s.Mentions("192.0.2.9"), s.Mentions(`"Status"`)},
		[]bool{false, false, false, true})
}

func TestTraffic(t *testing.T) {
	const vehicle = `"Vehicle": {"ObjectID": 9, "ObjectType": "Vehicle", "BoundingBox": [0, 0, 4096, 4096], "Category": "LargeTruck", "Text": "Acme"}`
	plate := func(text, box string) string {
		return fmt.Sprintf(`"Object": {"ObjectID": 9, "ObjectType": "Plate", "Text": %q, "Confidence": 90, "BoundingBox": %s}`, text, box)
	}
	for _, c := range []struct {
		name, action, data string
		want               []string
	}{
		{"both", "Pulse", plate("AB1", "[8, 8, 16, 16]") + "," + vehicle, []string{"Vehicle LicensePlate", "AB1 AB1", "Truck Truck", "9"}},
		{"a plate with no box", "Pulse", plate("AB1", "[0, 0, 0, 0]") + "," + vehicle, []string{"Vehicle", "AB1 AB1", "Truck Truck", ""}},
		{"no box at all", "Pulse", `"TrafficCar": {"PlateNumber": "AB1"}`, []string{"Vehicle", "AB1 AB1", "", ""}},
		{"a Stop alone", "Stop", plate("AB1", "[8, 8, 16, 16]") + "," + vehicle, []string{"Vehicle LicensePlate", "AB1 AB1", "Truck Truck", "9"}},
		{"nothing read", "Pulse", plate("unlicensed", "[0, 0, 0, 0]") + "," + vehicle, []string{"Vehicle", "", "Truck", ""}},
	} {
		s := story("")
		s.Read(event("TrafficJunction", c.action, 0, "{"+c.data+"}"))
		var got []string
		for _, path := range []string{"Class/Type", "PlateNumber", "VehicleInfo/Type", "Object[@Parent]/@Parent"} {
			got = append(got, strings.Join(s.Last().Texts(path), " "))
		}
		testkit.Equal(t, c.name, got, c.want)
		testkit.Validate(t, s.Documents...)
	}
}

func TestCountsAndClassesWithoutBoxes(t *testing.T) {
	s := story("")
	testkit.Equal(t, "counts", []string{
		s.Read(event("NumberStat", "Pulse", 0, `{"AreaID": 2, "EnteredNumber": 12, "ExitedNumber": 4, "Number": 8}`)),
		s.Read(event("ManNumDetection", "Pulse", 0, `{"Name": "Queue", "ManList": [{}, {}]}`)),
	}, []string{
		"Counter[NumberStat2 entered]=12 Counter[NumberStat2 exited]=4 OccupancyCounter[NumberStat2 inside]=8", "OccupancyCounter[Queue inside]=2",
	})
	s.Read(event("SmartMotionHuman", "Start", 0))
	s.Wait(time.Minute)
	testkit.Equal(t, "while it lasts", s.InView(), "Human")
	s.Read(event("SmartMotionHuman", "Stop", 0))
	testkit.Equal(t, "after it", s.InView(), "")
}

func TestTimes(t *testing.T) {
	noon := time.Date(2026, 7, 1, 12, 0, 0, 25e7, time.UTC)
	for _, data := range []string{
		`"RealUTC": 1782907200, "UTC": 1, "LocaleTime": "2001-01-01 00:00:00"`,
		`"UTC": 1782910800, "LocaleTime": "2026-07-01 14:00:01"`, // UTC lacks summer time, and LocaleTime is a little late.
		`"UTC": 1782914400`,
	} {
		start, stop := event("X", "Start", 0, `{"UTCMS": 250, `+data+"}"), event("X", "Stop", 0, `{"UTCMS": 250, `+data+"}")
		frames := testkit.Must(testkit.Decode(dahua.Format(), vendorin.Options{Location: time.FixedZone("", 7200)}, testkit.Text(start+stop)))
		testkit.Equal(t, data, []time.Time{frames[0].Time, frames[1].Time}, []time.Time{noon, {}})
	}
}

var stream = event("TrafficJunction", "Pulse", 0, `{"Vehicle": {"BoundingBox": [0, 0, 9, 9]}, "TrafficCar": {"PlateNumber": "A1"}}`) +
	event("CrossLineDetection", "Start", 0, car) + "Heartbeat\r\n" + event("VideoMotion", "Start", 0) + event("WanderDetection", "Pulse", 0, car)

func TestAnySplit(t *testing.T) {
	testkit.AnySplit(t, dahua.Format(), vendorin.Options{}, stream)
}

func robustness() testkit.Robustness {
	return testkit.Robustness{Format: dahua.Format(), Seeds: map[vendorin.Carrier][]byte{vendorin.Stream: []byte(stream)}}
}

func TestDamageStaysValid(t *testing.T) { robustness().Mutate(t) }
func FuzzDecoder(f *testing.F)          { robustness().Fuzz(f) }
