package bridge

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// Behind each quirk, a VMS must get the same: video, a move, a relay, a fault
// and an alarm. What takes minutes is tested on a fake clock, in package device.
func TestEveryQuirkOfTheDome(t *testing.T) {
	t.Parallel()
	var running sync.WaitGroup
	places := make(chan struct{}, 12) // They mostly wait, so more run at once than t.Parallel would let.
	for _, quirk := range dome.Quirks() {
		if quirk == dome.ClaimsPullPointSupport {
			continue // It has no events. TestStatusAndMetricsShowTheDevice has it.
		}
		running.Go(func() {
			places <- struct{}{}
			defer func() { <-places }()
			t.Run(string(quirk), func(t *testing.T) { worksAsAnyCamera(t, quirk) })
		})
	}
	running.Wait()
}

func worksAsAnyCamera(t *testing.T, quirk dome.Quirk) {
	t.Helper()
	keys := ""
	if quirk == dome.NeverSendsFalse {
		keys = ", event_hold: 1s"
	}
	r := beforeDome(t, dome.Options{Quirks: []dome.Quirk{quirk}, NoSubStream: true}, keys)
	c := r.client()
	pullPoint := subscribe(t, c, "")
	r.dome.SetMotion(true)
	events := pullUntil(t, pullPoint, "MotionAlarm", "true")
	r.dome.SetMotion(false)
	events = append(events, pullUntil(t, pullPoint, "MotionAlarm", "false")...)
	testkit.Equal(t, "motion", testkit.Values(events, "MotionAlarm", "State"), []string{"false", "true", "false"})

	c.Call(t, "tptz:ContinuousMove", inMain+`<tptz:Velocity><tt:PanTilt x="0.001" y="0"/></tptz:Velocity><tptz:Timeout>PT60S</tptz:Timeout>`)
	testkit.Equal(t, "moving", r.dome.IsMoving(), true)
	c.Call(t, "tptz:Stop", inMain)
	testkit.Equal(t, "moving after Stop", r.dome.IsMoving(), false)
	position := c.Call(t, "tptz:GetStatus", inMain).Text("Position/PanTilt/@x")
	testkit.Equal(t, "a wrong position is passed on", position == "32768", quirk == dome.PositionOutOfRange)
	refused := c.Try("tptz:GotoPreset", inMain+tag("tptz:PresetToken", "none"))
	testkit.Equal(t, "fault", refused.Fault()+" "+testkit.XML(refused.Body).SelectAttrValue("xmlns:ter", ""), "ter:NoToken "+xmlns.URI("ter"))

	c.Call(t, "tds:SetRelayOutputSettings", tag("tds:RelayOutputToken", dome.GateRelay)+tag("tds:Properties", pulseMode))
	c.Call(t, "tmd:SetRelayOutputSettings", `<tmd:RelayOutput token="`+dome.SecondRelay+`">`+tag("tt:Properties", pulseMode)+`</tmd:RelayOutput>`)
	testkit.Equal(t, "relays", c.Call(t, "tds:GetRelayOutputs", "").Texts("DelayTime"), []string{"PT7S", "PT7S"})
	c.Call(t, "tds:SetRelayOutputState", openGate)
	testkit.Equal(t, "gate", r.dome.Relay(dome.GateRelay), true)

	testkit.Equal(t, "snapshot", snapshotWidth(withLogin(c.Call(t, "trt:GetSnapshotUri", mainProfile).Text("Uri"))), 512)
	testkit.Equal(t, "the snapshot is the camera's", strings.Contains(r.log.String(), "snapshot URL fails"), false)
	testkit.Equal(t, "health", r.status().Health, web.Healthy)
	testkit.Equal(t, "pull points", r.dome.Subscriptions(), 1)
	r.stop()
	testkit.Equal(t, "pull points left", r.dome.Subscriptions(), 0)
}

func TestAClockThatJumpsCostsNoCall(t *testing.T) {
	t.Parallel()
	r := beforeDome(t, dome.Options{Quirks: []dome.Quirk{dome.TokenOnly}}, "")
	for _, jump := range []time.Duration{time.Hour, -2 * time.Hour, time.Hour} {
		r.dome.ShiftClock(jump)
		r.client().Call(t, "tptz:RelativeMove", stepRight)
	}
	testkit.Equal(t, "moves", len(r.calls("RelativeMove")), 3)
}

func TestPollingKeepsItsConnectionAndItsNonce(t *testing.T) {
	t.Parallel()
	r := beforeDome(t, dome.Options{Quirks: []dome.Quirk{dome.DigestOnly}}, ", forward: [ptz]")
	const polls = 50
	for range polls {
		r.client().Call(t, "tptz:GetStatus", inMain)
	}
	calls, connections := 0, map[string]bool{}
	for _, call := range r.dome.Calls() {
		if call.Operation == "GetStatus" {
			calls++
			connections[call.RemoteAddr] = true
		}
	}
	testkit.Equal(t, "calls, refused ones included", calls, polls)
	testkit.Equal(t, "no more connections than the poll and the check can hold", len(connections) <= 2, true)
}

func TestABadReplyCostsThatCallAlone(t *testing.T) {
	t.Parallel()
	r := beforeDome(t, dome.Options{}, "")
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed") }))
	defer elsewhere.Close()
	write := func(text string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, text) }
	}
	envelope := func(body string) string { return "<Envelope><Body>" + body + "</Body></Envelope>" }
	c := r.client()
	for want, answer := range map[string]http.HandlerFunc{
		"larger than the limit of 4 MiB": write(envelope(strings.Repeat(" ", 5<<20))),
		"100000 tags":                    write(envelope(strings.Repeat("<a/>", 200000))),
		"not well-formed XML":            write("<Envelope><Body><GetPresetsResponse>"),
		"no SOAP envelope":               write("<html>" + domePassword + "</html>"),
		"no response to the request":     write(envelope("<GetPresets/>")),
		"cannot be reached":              func(w http.ResponseWriter, _ *http.Request) { hangUp(w) },
		"HTTP status 307":                http.RedirectHandler(elsewhere.URL, http.StatusTemporaryRedirect).ServeHTTP,
		"refused the bridge's own login": func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) },
	} {
		r.dome.Intercept(func(operation string, w http.ResponseWriter, request *http.Request) bool {
			if operation == "GetPresets" {
				answer(w, request)
			}
			return operation == "GetPresets"
		})
		failed := c.Try("tptz:GetPresets", inMain)
		if failed.Text("Code/Value") != "env:Receiver" || !strings.Contains(failed.Text("Reason/Text"), want) {
			t.Errorf("%s: %s", want, failed.Body)
		}
		c.Call(t, "tptz:GetStatus", inMain)
	}
	status := r.status()
	testkit.Equal(t, "status", fmt.Sprint(status.Health, " ", status.Device.LostCalls, " ", status.Counts.Reconnects), "degraded 8 0")
	r.log.Await(t, "has had no answer from the camera")
}
