package hikvision_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/testkit"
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
		"fielddetection": "ObjectsInside[fielddetection]", "diskfull": "Alarm[diskfull]",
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
		s.Read(alert("fielddetection", "active", target("3", "vehicle", "?"))), s.Read(alert("fielddetection", "inactive")), s.Wait(2 * time.Second),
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
		s.Wait(-time.Hour), s.Wait(7 * time.Second),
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
	for _, text := range []string{"2026-01-31T04:00:00-8:00", "2026-01-31T17:30:00+05:30", "2026-01-31T13:00:00+0100", "2026-01-31T14:00:00"} {
		frames := testkit.Must(testkit.Decode(hikvision.Format(), vendorin.Options{Location: time.FixedZone("", 7200)},
			testkit.Text(alert("VMD", "active", tag("dateTime", text)))))
		testkit.Equal(t, text, frames[0].Time, time.Date(2026, 1, 31, 12, 0, 0, 0, time.UTC))
	}
}

var stream = alert("linedetection", "active", tag("dateTime", "2026-01-31T04:00:00-8:00"), tag("channelID", "1"), target("1", "human", "0.5")) +
	alert("IO", "active", tag("inputIOPortID", "1")) + alert("linedetection", "inactive")

func TestAnySplit(t *testing.T) {
	testkit.AnySplit(t, hikvision.Format(), vendorin.Options{}, stream)
}

func robustness() testkit.Robustness {
	return testkit.Robustness{Format: hikvision.Format(), Seeds: map[vendorin.Carrier][]byte{vendorin.Stream: []byte(stream)}}
}

func TestDamageStaysValid(t *testing.T) { robustness().Mutate(t) }
func FuzzDecoder(f *testing.F)          { robustness().Fuzz(f) }
