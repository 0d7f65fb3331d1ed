package live

import (
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin/dahua"
	"github.com/onvif-bridge/onvif-bridge/vendorin/vcasys"
)

func TestASourceThatStaysAwayIsRetriedAndLoggedOnce(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		c := r.start(vcasys.Format(), fromEngine)
		last := time.Now()
		for range 50 {
			(<-r.attempts).end("refused")
			if wait := time.Since(last); wait > longestBackoff {
				t.Fatalf("an attempt after %s", wait)
			}
			last = time.Now()
		}
		testkit.Equal(t, "health", c.healthAfter(0), web.Down)
		testkit.Equal(t, "log lines", r.logged("source lost"), 1)

		r.accept().say("<vca/>")
		testkit.Equal(t, "health when it is back", c.healthAfter(0), web.Healthy)
		testkit.Equal(t, "SignalLoss", c.values("SignalLoss", "State"), "false true false")
	})
}

func TestASourceThatAcceptsAndHangsUpDoesNotFlap(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		c := r.start(vcasys.Format(), fromEngine)
		for range 4 {
			r.accept().end("closed")
		}
		r.accept()
		testkit.Equal(t, "health", []web.Health{c.healthAfter(probation / 2), c.healthAfter(probation)}, []web.Health{web.Down, web.Healthy})
		testkit.Equal(t, "SignalLoss", c.values("SignalLoss", "State"), "false true false")
		testkit.Equal(t, "losses", c.Status("").Counts.Reconnects, 1)
	})
}

func TestASourceWhoseHeartbeatStopsIsDialledAgain(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		c := r.start(dahua.Format(), fromEngine)
		engine := r.accept()
		engine.say("Code=AlarmLocal;action=Start;index=0\n")
		testkit.Equal(t, "an hour without a first heartbeat", c.healthAfter(time.Hour), web.Healthy)
		for range 3 {
			engine.say("Heartbeat\n")
			testkit.Equal(t, "between heartbeats", c.healthAfter(29*time.Second), web.Healthy)
		}
		testkit.Equal(t, "after them", c.healthAfter(2*time.Second), web.Down)
		testkit.Equal(t, "the input", c.values("DigitalInput", "LogicalState"), "false true false")
		testkit.Equal(t, "log lines and attempts", []int{r.logged("heartbeat has stopped for 30s"), len(r.attempts)}, []int{1, 1})
	})
}

func TestCamerasShareTheirEnginesConnection(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		first := r.start(dahua.Format(), fromEngine+", camera_id: 0")
		engine := r.accept()
		second := r.start(dahua.Format(), fromEngine+", camera_id: 1")
		engine.say("Code=VideoMotion;action=Start;index=1\n")
		testkit.Equal(t, "the later camera's health", second.healthAfter(0), web.Healthy)
		testkit.Equal(t, "motion", []string{first.values("MotionAlarm", "State"), second.values("MotionAlarm", "State")}, []string{"false", "false true"})
		testkit.Equal(t, "further attempts", len(r.attempts), 0)
	})
}

func TestAMinuteWithoutAKeyFrameFailsOnlyTheVideo(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		c := r.start(vcasys.Format(), "source: 'rtsp://192.0.2.1/', timeout: 1h")
		camera, video := r.accept(), media.NewVideo(media.H264, nil)
		healthAfterPicture := func(wait time.Duration, picture int) web.Health {
			time.Sleep(wait)
			unit := &media.Unit{Packets: testkit.Must(media.Packetize(media.H264, simulator.Clip()[picture])), Time: time.Now()}
			testkit.Must(video.Prepare(unit))
			camera.Unit(unit)
			return c.healthAfter(0)
		}
		const key, predicted = 0, 1
		testkit.Equal(t, "health", []web.Health{
			healthAfterPicture(0, predicted), healthAfterPicture(45*time.Second, predicted),
			healthAfterPicture(20*time.Second, predicted), healthAfterPicture(time.Second, key),
		}, []web.Health{web.Starting, web.Starting, web.Down, web.Healthy})
		testkit.Equal(t, "outages", []string{c.values("SignalLoss", "State"), c.values("MetadataLoss", "State")}, []string{"false true false", "false"})
		testkit.Equal(t, "log lines", []int{r.logged("until the camera sends a key frame"), r.logged("no key frame for a minute")}, []int{1, 1})
		testkit.Equal(t, "pictures passed on, and further attempts", []int{c.Units(), len(r.attempts)}, []int{4, 0})
	})
}
