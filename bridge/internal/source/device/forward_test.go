package device

import (
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/beevik/etree"
	"github.com/icholy/digest"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

func withoutEvents(_ *rig, config *Config) {
	config.Events = false
}

const turn = `<tptz:Velocity><tt:PanTilt x="0.5" y="0"/></tptz:Velocity>`

func TestMovesKeepTheirOrderAndPassPolls(t *testing.T) {
	withRig(t, withoutEvents, func(t *testing.T, r *rig) {
		r.answer("GetPresets", hangs)
		r.answer("ContinuousMove", func(*http.Request, *etree.Element) string {
			time.Sleep(time.Second)
			return ""
		})
		var clients sync.WaitGroup
		defer clients.Wait()
		for range 3 * maxReads {
			clients.Go(func() { testkit.Fails(t, r.forward("tptz:GetPresets", "", virtual.Reads), "did not answer within 5s") })
		}
		for _, name := range []string{"ContinuousMove", "Stop", "ContinuousMove", "GotoPreset", "Stop"} {
			synctest.Wait()
			effect := map[bool]virtual.Effect{true: virtual.Stops, false: virtual.Moves}[name == "Stop"]
			clients.Go(func() { testkit.Equal(t, name, r.forward("tptz:"+name, "", effect), nil) })
		}
		wait(3 * time.Second)
		var got []string
		for _, c := range r.callsOf("ContinuousMove|Stop|GotoPreset") {
			got = append(got, fmt.Sprint(c.operation.Tag, " ", c.at))
		}
		testkit.Equal(t, "order", got, []string{"ContinuousMove 1.1s", "Stop 2.1s", "ContinuousMove 2.1s", "GotoPreset 3.1s", "Stop 3.1s"})
		testkit.Equal(t, "polls at the camera", len(r.called("GetPresets")), maxReads)
	})
}

func TestWhatMayHaveHappenedIsNeverSentTwice(t *testing.T) {
	for _, failure := range []answer{hangs, hangsUp, says("<broken")} {
		withRig(t, withoutEvents, func(t *testing.T, r *rig) {
			r.answer("RelativeMove", failure)
			r.answer("SetRelayOutputState", failure)
			testkit.Fails(t, r.forward("tptz:RelativeMove", "", virtual.MovesOnce), "the camera")
			testkit.Fails(t, r.forward("tds:SetRelayOutputState", "", virtual.ActsOnce), "the camera")
			wait(time.Hour)
			testkit.Equal(t, "calls", r.called("RelativeMove|SetRelayOutputState"), []string{"RelativeMove", "SetRelayOutputState"})
			_, lost := r.Calls()
			testkit.Equal(t, "lost", lost, 2)
		})
	}
}

func TestKeyFramesAreAskedForOnceASecondAndNoRequestIsLeftOver(t *testing.T) {
	withRig(t, withoutEvents, func(t *testing.T, r *rig) {
		for range 25 {
			r.RequestKeyFrame(0)
			wait(90 * time.Millisecond)
		}
		wait(time.Minute)
		var times []string
		for _, c := range r.callsOf("SetSynchronizationPoint") {
			times = append(times, c.at.String())
		}
		testkit.Equal(t, "requests", times, []string{"1.1s", "2.1s", "3.1s", "4.1s"})
	})
}

func TestTheEndOfAMoveIsFound(t *testing.T) {
	turnsFor := func(d time.Duration) answer {
		end := time.Now().Add(d)
		return func(*http.Request, *etree.Element) string {
			return fmt.Sprintf(`<PTZStatus><Position><PanTilt x="%d"/></Position></PTZStatus>`, max(time.Until(end), 0))
		}
	}
	for name, c := range map[string]struct {
		operation, arguments string
		turns, lasts         time.Duration
	}{
		"by its position":          {"tptz:GotoPreset", "", 9 * time.Second, 9 * time.Second},
		"a status that is no help": {"tptz:GotoPreset", "", 0, shortestMove},
		"the client's timeout":     {"tptz:ContinuousMove", turn + "<tptz:Timeout>PT4S</tptz:Timeout>", 0, 4 * time.Second},
		"the camera's timeout":     {"tptz:ContinuousMove", turn, 0, 30 * time.Second},
		"a status that never ends": {"tptz:GotoPreset", "", time.Hour, shortestMove + longestOverrun},
	} {
		withRig(t, withoutEvents, func(t *testing.T, r *rig) {
			r.answer("GetStatus", turnsFor(c.turns))
			testkit.Check(r.forward(c.operation, c.arguments, virtual.Moves))
			wait(c.lasts - time.Millisecond)
			testkit.Equal(t, name, r.take(), "moving true")
			wait(time.Second)
			testkit.Equal(t, name, r.take(), "moving false")
		})
	}
}

func TestACameraWithOneNonceAtATimeLosesNoCall(t *testing.T) {
	withRig(t, func(r *rig, config *Config) {
		config.Events = false
		r.guard = oneNonceAtATime()
	}, func(t *testing.T, r *rig) {
		var clients sync.WaitGroup
		for range maxReads {
			clients.Go(func() {
				for range 100 {
					testkit.Equal(t, "poll", r.forward("tptz:GetStatus", "", virtual.Reads), nil)
				}
			})
		}
		for range 100 {
			testkit.Equal(t, "move", r.forward("tptz:RelativeMove", "", virtual.MovesOnce), nil)
		}
		clients.Wait()
		testkit.Equal(t, "moves", len(r.called("RelativeMove")), 100)
	})
}

// oneNonceAtATime demands Digest with a rising count, and gives a new nonce with each refusal.
func oneNonceAtATime() func(http.ResponseWriter, *http.Request) bool {
	var mutex sync.Mutex
	var nonce, count int
	return func(w http.ResponseWriter, r *http.Request) bool {
		mutex.Lock()
		defer mutex.Unlock()
		given, err := digest.ParseCredentials(r.Header.Get("Authorization"))
		if err == nil && given.Nonce == strconv.Itoa(nonce) && given.Nc > count && given.Nc < 20 {
			count = given.Nc
			return true
		}
		nonce++
		count = 0
		w.Header().Set("WWW-Authenticate", fmt.Sprintf(`Digest realm="r", qop="auth", nonce="%d"`, nonce))
		w.WriteHeader(http.StatusUnauthorized)
		return false
	}
}
