package bridge

import (
	"strconv"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func crossing(rule string) dome.Event {
	return dome.Event{Topic: "tns1:RuleEngine/LineDetector/Crossed", Source: [][2]string{{"Rule", rule}}, Data: [][2]string{{"ObjectId", "1"}}}
}

func state(topic, name string, on bool) dome.Event {
	return dome.Event{Topic: topic, Data: [][2]string{{name, strconv.FormatBool(on)}}, Property: true}
}

// awaitBothWays returns the events up to a mark, which it sets once the track and the pull point have brought more.
func (r domeRig) awaitBothWays(t *testing.T, pullPoint testkit.Client) []testkit.Event {
	t.Helper()
	pulls := len(r.calls("PullMessages"))
	frames := r.status().Counts.MetadataFrames
	r.dome.Raise(state("tns1:Test/Mark", "State", true))
	events := pullUntil(t, pullPoint, "Test/Mark", "true")
	testkit.Eventually(t, "both ways", func() bool { return len(r.calls("PullMessages")) > pulls && r.status().Counts.MetadataFrames > frames })
	r.dome.Raise(state("tns1:Test/Mark", "State", false))
	return append(events, pullUntil(t, pullPoint, "Test/Mark", "false")...)
}

func TestAnEventThatComesByTwoWaysGoesOutOnce(t *testing.T) {
	t.Parallel()
	r := beforeDome(t, dome.Options{MetadataTrack: true}, "")
	pullPoint := subscribe(t, r.client(), "")
	for range 3 {
		r.dome.SetMotion(true)
		r.dome.Raise(crossing("Gate"))
		r.dome.Raise(dome.Event{Topic: "tnsacme:Door/Knock", Data: [][2]string{{"Force", "3"}}})
		r.dome.SetMotion(false)
	}
	events := r.awaitBothWays(t, pullPoint)
	testkit.Equal(t, "motion", strings.Join(testkit.Values(events, "MotionAlarm", "State"), " "), "false true false true false true false")
	testkit.Equal(t, "crossings", len(testkit.Values(events, "Crossed", "ObjectId")), 3)
	testkit.Equal(t, "the vendor's pulses", len(testkit.Values(events, "Knock", "Force")), 3)
}

func TestEventsComeBesideAnotherFormatAndOutlastItsLoss(t *testing.T) {
	t.Parallel()
	engine := newMockEngine(t)
	r := beforeDome(t, dome.Options{}, ", vms: scrypted, "+engine.keys())
	pullPoint := subscribe(t, r.client(), "")
	engine.send(tampered)
	pullUntil(t, pullPoint, "TamperDetector/Tamper", "true")
	r.dome.Raise(state("tns1:RuleEngine/TPSmartEventDetector/TPSmartEvent", "IsPet", true))
	pullUntil(t, pullPoint, "ObjectDetector/Animal", "true")

	engine.hangUp()
	events := pullUntil(t, pullPoint, "MetadataLoss", "true")
	testkit.Equal(t, "tamper", testkit.Values(events, "TamperDetector/Tamper", "IsTamper"), []string{"false"})
	testkit.Equal(t, "the camera's own alarm", testkit.Values(events, "ObjectDetector/Animal", "Animal"), nil)

	r.dome.Close()
	pullUntil(t, pullPoint, "ObjectDetector/Animal", "false")
	r.awaitSource(t, "events", false)
	r.awaitSource(t, "device", false)
}

func TestANewPullPointDoesNotRaiseAnAlarmAgain(t *testing.T) {
	t.Parallel()
	r := beforeDome(t, dome.Options{Quirks: []dome.Quirk{dome.OnePullPoint}}, "")
	pullPoint := subscribe(t, r.client(), "")
	r.dome.SetMotion(true)
	pullUntil(t, pullPoint, "MotionAlarm", "true")
	r.dome.ForgetSubscriptions()
	testkit.Eventually(t, "a new pull point", func() bool { return r.dome.Subscriptions() == 1 })
	r.dome.Raise(state("tns1:Test/Mark", "State", true))
	testkit.Equal(t, "motion", testkit.Values(pullUntil(t, pullPoint, "Test/Mark", "true"), "MotionAlarm", "State"), nil)
	r.log.Await(t, "pull point is gone")
}

func TestTwoCamerasOfOneDeviceShareItsOnlyPullPoint(t *testing.T) {
	t.Parallel()
	d := startDome(t, dome.Options{Quirks: []dome.Quirk{dome.OnePullPoint}})
	d.SetMotion(true)
	r := startYAML(t, onLoopback+withUsers+"cameras:\n"+entry("one", deviceKey(d.URL()))+entry("two", deviceKey(d.URL())+", device_profile: "+dome.SubProfile))
	for _, camera := range r.Cameras {
		pullUntil(t, subscribe(t, r.client().At(camera.ONVIF), ""), "MotionAlarm", "true")
	}
}
