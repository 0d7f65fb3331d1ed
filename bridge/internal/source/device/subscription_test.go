package device

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/xsd"
)

const motion = "VideoSource/MotionAlarm"

// expiring makes pull points end after a life that only a Renew extends.
func expiring(r *rig, life time.Duration, renews bool) {
	var end atomic.Int64
	extend := func(*http.Request, *etree.Element) string {
		end.Store(time.Now().Add(life).UnixNano())
		return fmt.Sprintf("<CurrentTime>2020-01-01T00:00:00Z</CurrentTime><TerminationTime>%s</TerminationTime>",
			time.Date(2020, 1, 1, 0, 0, 0, int(life), time.UTC).Format(time.RFC3339))
	}
	r.answers["CreatePullPointSubscription"] = extend
	r.answers["Renew"] = says(refusal)
	if renews {
		r.answers["Renew"] = extend
	}
	r.answers["PullMessages"] = func(request *http.Request, operation *etree.Element) string {
		if time.Now().UnixNano() > end.Load() {
			return refusal
		}
		return r.pull(request, operation)
	}
}

func TestOnePullPointLastsByRenewalsAsAxisNeeds(t *testing.T) {
	for _, life := range []time.Duration{4 * time.Second, time.Minute} {
		withRig(t, func(r *rig, _ *Config) { expiring(r, life, true) }, func(t *testing.T, r *rig) {
			wait(10 * time.Minute)
			testkit.Equal(t, "pull points", len(r.called("CreatePullPointSubscription")), 1)
			testkit.Equal(t, "told", r.take(), "subscribed true")
		})
	}
}

func TestWithoutRenewAsInBoschAnAlarmOutlastsItsPullPoints(t *testing.T) {
	withRig(t, func(r *rig, _ *Config) { expiring(r, time.Minute, false) }, func(t *testing.T, r *rig) {
		r.raise(motion, "sA", "Initialized", false)
		r.raise(motion, "sA", "Changed", true)
		wait(5 * time.Minute)
		r.raise(motion, "sA", "Changed", false)
		testkit.Equal(t, "told", r.take(), "subscribed true, MotionAlarm=false, MotionAlarm=true, MotionAlarm=false")
		testkit.Equal(t, "each is given back first", strings.Join(r.called("Create.*|Unsubscribe")[:3], " "),
			"CreatePullPointSubscription Unsubscribe CreatePullPointSubscription")
	})
}

func TestPullsOfEveryHabitKeepThePullPoint(t *testing.T) {
	for name, c := range map[string]struct {
		pull func(*rig) answer
		most int
	}{
		"at once":       {func(*rig) answer { return says("") }, 125},
		"held for ever": {func(*rig) answer { return hangs }, 10},
		"cut after 3 s": {func(r *rig) answer {
			return func(request *http.Request, operation *etree.Element) string {
				if timeout, _ := xsd.ParseDuration(text(operation, "Timeout")); timeout > 3*time.Second {
					time.Sleep(3 * time.Second)
					return hangsUp(request, operation)
				}
				return r.pull(request, operation)
			}
		}, 40},
	} {
		withRig(t, func(r *rig, _ *Config) { r.answers["PullMessages"] = c.pull(r) }, func(t *testing.T, r *rig) {
			wait(time.Minute)
			testkit.Equal(t, name, r.take(), "subscribed true")
			testkit.Equal(t, name+": pull points", len(r.called("CreatePullPointSubscription")), 1)
			if pulls := len(r.called("PullMessages")); pulls > c.most {
				t.Errorf("%s: %d pulls in a minute", name, pulls)
			}
		})
	}
}

func TestACameraWithNoPullPointToSpareIsAskedSeldomUntilItHasOne(t *testing.T) {
	withRig(t, func(r *rig, _ *Config) { r.answers["CreatePullPointSubscription"] = says(refusal) }, func(t *testing.T, r *rig) {
		wait(time.Minute)
		testkit.Equal(t, "told", r.take(), "subscribed false")
		testkit.Equal(t, "tries, in two forms each", len(r.called("CreatePullPointSubscription")), 22)
		r.answer("CreatePullPointSubscription", nil)
		wait(longestRefusal + shortestPull)
		testkit.Equal(t, "told", strings.HasSuffix(r.take(), "subscribed true"), true)
	})
}

func TestABrokenPullIsToldAndCostsNoLaterEvent(t *testing.T) {
	withRig(t, nil, func(t *testing.T, r *rig) {
		r.pending <- "<NotificationMessage>"
		r.raise(motion, "sA", "Changed", true)
		testkit.Equal(t, "told", r.take(), "subscribed true, events missed, MotionAlarm=true")
	})
}

func TestEventsOfAnotherViewAreLeftOut(t *testing.T) {
	withRig(t, nil, func(t *testing.T, r *rig) {
		for source, topic := range map[string]string{"sB": "A/Other", "cB": "A/Other", "unknown": "A/Own"} {
			r.raise(topic, source, "Changed", true)
		}
		testkit.Equal(t, "told", r.take(), "subscribed true, Own=true")
	})
}

func TestOnlyAlarmsWhoseEndsGoMissingAreEnded(t *testing.T) {
	type step struct {
		operation string
		on        bool
	}
	begins, rests := step{"Changed", true}, step{"Initialized", false}
	for name, c := range map[string]struct {
		topic string
		hold  time.Duration
		steps []step
		// lasts is zero for an alarm that the bridge must not end.
		lasts time.Duration
	}{
		"never false":             {motion, 0, []step{begins}, usualHold},
		"false only at the start": {motion, 0, []step{rests, begins, begins}, usualHold},
		"an ordinary camera":      {motion, 0, []step{rests, begins}, 0},
		"repeats, and has ended":  {motion, 0, []step{begins, {"Changed", false}, begins, begins}, 0},
		"the user's hold":         {motion, 7 * time.Second, []step{rests, begins}, 7 * time.Second},
		"tamper":                  {"RuleEngine/TamperDetector/Tamper", 7 * time.Second, []step{begins}, 0},
		"an input":                {"Device/Trigger/DigitalInput", 7 * time.Second, []step{begins}, 0},
	} {
		withRig(t, func(_ *rig, config *Config) { config.EventHold = c.hold }, func(t *testing.T, r *rig) {
			for _, s := range c.steps {
				r.raise(c.topic, "sA", s.operation, s.on)
			}
			r.take()
			wait(cmp.Or(c.lasts-2*time.Second, time.Hour))
			testkit.Equal(t, name+": early", r.take(), "")
			wait(2 * time.Second)
			testkit.Equal(t, name+": ended", r.take() == "MotionAlarm=false", c.lasts > 0)
		})
	}
}

func TestAfterARebootAStateThatIsNotConfirmedEnds(t *testing.T) {
	withRig(t, nil, func(t *testing.T, r *rig) {
		r.raise("Device/Kept", "sA", "Changed", true)
		r.raise("Device/Forgotten", "sA", "Changed", true)
		r.take()
		r.pending <- refusal
		r.raise("Device/Kept", "sA", "Initialized", true)
		wait(time.Minute)
		testkit.Equal(t, "told", r.take(), "Kept=true, Forgotten=false")
	})
}

func TestAnInputOutlastsThePullPointOfACameraThatTellsNoStates(t *testing.T) {
	withRig(t, nil, func(t *testing.T, r *rig) {
		r.raise("Device/Trigger/DigitalInput", "1", "Changed", true)
		r.take()
		r.pending <- refusal
		wait(time.Hour)
		testkit.Equal(t, "told", r.take(), "")
	})
}
