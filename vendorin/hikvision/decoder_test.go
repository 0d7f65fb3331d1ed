package hikvision_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/hikvision"
)

func alert(eventType, state string, more ...string) string {
	return fmt.Sprintf("<EventNotificationAlert><eventType>%s</eventType><eventState>%s</eventState>%s</EventNotificationAlert>",
		eventType, state, strings.Join(more, ""))
}

func tag(name, text string) string {
	return "<" + name + ">" + text + "</" + name + ">"
}

func target(region, class, x string) string {
	return tag("DetectionRegionList", tag("DetectionRegionEntry", tag("regionID", region)+tag("detectionTarget", class)+
		tag("TargetRect", tag("X", x)+tag("Y", "0.1")+tag("width", "0.25")+tag("height", "0.4"))))
}

func story(cameraID string) *testkit.Story {
	return testkit.NewStory(hikvision.Format(), vendorin.Options{CameraID: cameraID}, mapping.Options{})
}

func TestAlarmsRiseAndTimeOut(t *testing.T) {
	for eventType, want := range map[string]string{
		"VMD": "MotionAlarm", "shelteralarm": "Tamper[Tamper]", "scenechangedetection": "Tamper[Tamper]", "defocus": "ImageTooBlurry",
		"videoloss": "SignalLoss", "PIR": "PIR", "audioexception": "DetectedSound[Sound]", "IO": "DigitalInput[input3]",
		"fielddetection": "ObjectsInside[fielddetection]", "thermometry": "Alarm[thermometry]",
	} {
		s, active := story(""), alert(eventType, "active", tag("inputIOPortID", "3"))
		testkit.Equal(t, eventType, []string{s.Read(active), s.Wait(4 * time.Second), s.Read(active), s.Wait(4 * time.Second), s.Wait(3 * time.Second)},
			[]string{want + "=true", "", "", "", want + "=false"})
	}
}

func TestRegionsAndTargets(t *testing.T) {
	s := story("")
	testkit.Equal(t, "first", s.Read(alert("fielddetection", "active", target("2", "vehicle", "0.5"), tag("ipAddress", "192.0.2.9"))),
		"ObjectsInside[fielddetection2]=true")
	testkit.Equal(t, "box", s.Last().Boxes(), [][4]float64{{0, 0.8, 0.5, 0}})
	testkit.Equal(t, "class", s.Last().Text("Class/Type"), "Vehicle")
	testkit.Equal(t, "the address is passed on", strings.Contains(string(s.Last().Body), "192.0.2.9"), false)
	testkit.Equal(t, "rest", []string{
		s.Read(alert("fielddetection", "active", target("3", "vehicle", "?"))), s.Read(alert("fielddetection", "inactive")), s.Wait(3 * time.Second),
	}, []string{"ObjectsInside[fielddetection3]=true", "ObjectsInside[fielddetection3]=false", "Delete"})

	s.Read(alert("fielddetection", "active", target("3", "vehicle", "?")))
	testkit.Fails(t, s.Err, `TargetRect: X is "?", not a number`)
	testkit.Validate(t, s.Documents...)
}

func TestDurationKeepsAnAlarmUp(t *testing.T) {
	s := story("")
	lasts := alert("duration", "active", tag("DurationList",
		tag("Duration", tag("relationEvent", "fielddetection"))+tag("Duration", tag("relationEvent", "linedetection"))))
	testkit.Equal(t, "story", []string{
		s.Read(alert("fielddetection", "active", target("2", "human", "0"))), s.Wait(5 * time.Second), s.Read(lasts), s.Wait(5 * time.Second),
		s.Wait(9 * time.Second), s.Wait(time.Second),
	}, []string{"ObjectsInside[fielddetection2]=true", "Delete", "", "", "", "ObjectsInside[fielddetection2]=false"})

	s.Read(alert("VMD", "inactive", tag("DetectionRegionList", strings.Repeat("<DetectionRegionEntry/>", 65))))
	testkit.Fails(t, s.Err, "limit of 64")
}

func TestALineFiresOnceForEachCrossing(t *testing.T) {
	s := story("")
	crossing := func(count string) string {
		return s.Read(alert("linedetection", "active", tag("activePostCount", count)))
	}
	const crossed = "Crossed[linedetection]="
	testkit.Equal(t, "crossings", []string{crossing("1"), crossing("2"), crossing("1"), s.Wait(time.Minute), crossing("174")},
		[]string{crossed, "", crossed, "", crossed})
}

func TestHeartbeatsAndOldAlertsChangeNothing(t *testing.T) {
	s := story("")
	testkit.Equal(t, "story", []string{
		s.Read(alert("videoloss", "active")), s.Read(alert("videoloss", "inactive")), s.Read(alert("heartBeat", "active")),
		s.Read(alert("VMD", "active", tag("isDataRetransmission", "true"))),
	}, []string{"SignalLoss=true", "", "", ""})
	s.Read("<EventNotificationAlert/>")
	testkit.Fails(t, s.Err, "no eventType")
}

func TestChannels(t *testing.T) {
	one, all := story("02"), story("")
	for _, c := range []struct{ channel, want string }{
		{tag("channelID", "1"), ""},
		{tag("channelID", "2") + tag("dynChannelID", "5"), ""},
		{tag("channelID", "34") + tag("dynChannelID", "2"), "MotionAlarm=true"},
	} {
		testkit.Equal(t, c.channel, one.Read(alert("VMD", "active", c.channel)), c.want)
		all.Read(alert("VMD", "active", c.channel))
	}
	testkit.Equal(t, "advice", strings.Contains(all.Notice, "camera_id"), true)

	wrong := story("101")
	for range 10 {
		wrong.Read(alert("VMD", "active", tag("channelID", "1")))
	}
	testkit.Fails(t, wrong.Err, "is `camera_id: 101` right?")
}

func TestTimes(t *testing.T) {
	for _, text := range []string{
		"2026-01-31T04:00:00-8:00", "2026-01-31T17:30:00+05:30", "2026-01-31T13:00:00+0100", "2026-01-31T14:00:00",
		"2026-01-31T12:00:0000:00", "2026-01-31T22:00:00.00010:00", "2026-01-31T15:00:00 03:00",
	} {
		frames := testkit.Must(testkit.Decode(hikvision.Format(), vendorin.Options{Location: time.FixedZone("", 7200)},
			testkit.Text(alert("VMD", "active", tag("dateTime", text)))))
		testkit.Equal(t, text, frames[0].Time, time.Date(2026, 1, 31, 12, 0, 0, 0, time.UTC))
	}
}

func TestAnAlarmFirstMetInADurationAlertEndsWhenItsRegionIsKnown(t *testing.T) {
	s := story("")
	testkit.Equal(t, "story", []string{
		s.Read(alert("duration", "active", tag("DurationList", tag("Duration", tag("relationEvent", "fielddetection"))))),
		s.Read(alert("fielddetection", "active", target("1", "human", "0"))),
	}, []string{"ObjectsInside[fielddetection]=true", "ObjectsInside[fielddetection]=false ObjectsInside[fielddetection1]=true"})
}

func rect(name string, x, y, width, height int) string {
	return fmt.Sprintf("<%s><X>%d</X><Y>%d</Y><width>%d</width><height>%d</height></%[1]s>", name, x, y, width, height)
}

func plate(number string, more ...string) string {
	return alert("ANPR", "active", tag("ANPR", tag("licensePlate", number)+tag("confidenceLevel", "90")+tag("vehicleType", "truck")+strings.Join(more, "")))
}

func TestPlates(t *testing.T) {
	s := story("")
	picture := tag("pictureInfo", tag("type", "detectionPicture")+rect("plateRect", 250, 500, 250, 250)+rect("vehicelRect", 0, 0, 500, 1000))
	testkit.Equal(t, "first", s.Read(plate("AB1", tag("pictureInfoList", picture))), "Alarm[anpr]=true LicensePlate[Plates]=0.9")
	testkit.Equal(t, "boxes", s.Last().Boxes(), [][4]float64{{-1, 1, 0, -1}, {-0.5, 0, 0, -0.5}})
	testkit.Equal(t, "the event", []string{s.Last().Text("ElementItem//PlateNumber"), s.Last().Text("ElementItem/VehicleInfo/Type")}, []string{"AB1", "Truck"})
	testkit.Equal(t, "the next", []string{s.Read(plate("AB1")), s.Read(plate("unknown")), s.Read(plate("AB2"))}, []string{"", "", "LicensePlate[Plates]=0.9"})
	testkit.Validate(t, s.Documents...)
}

func TestCounts(t *testing.T) {
	s := story("")
	count := func(method, region, enter string) string {
		return s.Read(alert("PeopleCounting", "active", tag("peopleCounting", tag("statisticalMethods", method)+tag("regionsID", region)+tag("enter", enter))))
	}
	testkit.Equal(t, "story", []string{count("realTime", "1", "70"), count("timeRange", "1", "3"), count("realTime", "2", "99999999999")}, []string{
		"Counter[peoplecounting1 enter]=70", "Counter[peoplecounting1 enter in period]=3", "Counter[peoplecounting2 enter]=2147483647",
	})
}

func TestAClassWithoutABoxLastsAsItsAlarm(t *testing.T) {
	s := story("")
	s.Read(alert("VMD", "active", tag("targetType", "human,vehicle")))
	testkit.Equal(t, "in view", s.InView(), "Human Vehicle")
	s.Read(alert("VMD", "inactive"))
	testkit.Equal(t, "after its end", s.InView(), "")
}

const (
	face = `{"eventType": "faceCapture", "eventState": "active", "faceCapture": [{"faces": [{"faceRect": {"x": 0, "y": 0, "width": 0.5, "height": 0.5}}]}]}`
	door = `{"eventType": "AccessControllerEvent", "ipAddress": "192.0.2.9",
  "AccessControllerEvent": {"name": "Kim", "cardNo": "C0FFEE", "doorNo": 1, "pictureURL": "http://192.0.2.9/a", "<": 1}}`
)

func TestAlertsInJSON(t *testing.T) {
	s := story("")
	testkit.Equal(t, "among XML and a picture", s.Read(face+"\n\xFF\xD8\n{\x01\"\n"+alert("VMD", "active")+"\r\n"+door),
		"Alarm[facecapture]=true MotionAlarm=true Alarm[accesscontrollerevent]=true")
	testkit.Equal(t, "the face", []string{fmt.Sprint(s.Err), s.InView(), fmt.Sprint(s.Last().Boxes())}, []string{"<nil>", "HumanFace", "[[-1 1 0 0]]"})
	testkit.Equal(t, "passed on", []bool{s.Mentions("Kim"), s.Mentions("C0FFEE"), s.Mentions("192.0.2.9"), s.Mentions("doorNo")},
		[]bool{false, false, false, true})
	testkit.Equal(t, "after one that is cut", s.Read(face[:60]+"\n"+alert("PIR", "active")), "PIR=true")
	testkit.Fails(t, s.Err, "cut short")
	testkit.Equal(t, "housekeeping", s.Read(alert("diskfull", "active")+alert("illaccess", "active")), "")
	testkit.Validate(t, s.Documents...)
}

var stream = face + "\n" + plate("AB1") + "\n" + door +
	alert("linedetection", "active", tag("dateTime", "2026-01-31T04:00:00-8:00"), tag("channelID", "1"), target("1", "human", "0.5")) +
	alert("IO", "active", tag("inputIOPortID", "1")) + alert("linedetection", "inactive")

func TestAnySplit(t *testing.T) {
	testkit.AnySplit(t, hikvision.Format(), vendorin.Options{}, stream)
}

func robustness() testkit.Robustness {
	return testkit.Robustness{Format: hikvision.Format(), Seeds: map[vendorin.Carrier][]byte{vendorin.Stream: []byte(stream)}}
}

func TestDamageStaysValid(t *testing.T) { robustness().Mutate(t) }
func FuzzDecoder(f *testing.F)          { robustness().Fuzz(f) }
