package device

import (
	"context"
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

func TestALostStopIsRepeatedUntilItGetsThrough(t *testing.T) {
	for _, failure := range []answer{hangs, hangsUp} {
		withRig(t, withoutEvents, func(t *testing.T, r *rig) {
			r.answer("Stop", failure)
			began := time.Now()
			testkit.Fails(t, r.forward("tptz:Stop", "", virtual.Stops), "the camera")
			testkit.Equal(t, "within Frigate's 10 s", time.Since(began) < 10*time.Second, true)
			wait(time.Minute)
			var stops atomic.Int32
			r.answer("Stop", func(*http.Request, *etree.Element) string { return fmt.Sprint(stops.Add(1)) })
			wait(time.Hour)
			testkit.Equal(t, "stops that arrive", stops.Load(), 1)
		})
	}
}

func TestALostStopNeverEndsALaterMove(t *testing.T) {
	withRig(t, withoutEvents, func(t *testing.T, r *rig) {
		r.answer("Stop", hangsUp)
		testkit.Fails(t, r.forward("tptz:Stop", "<tptz:Zoom>false</tptz:Zoom>", virtual.Stops), "cannot be reached")
		testkit.Check(r.forward("tptz:ContinuousMove", turn, virtual.Moves))
		wait(time.Hour)
		calls := r.called("Stop|ContinuousMove")
		testkit.Equal(t, "the last call", calls[len(calls)-1], "ContinuousMove")
	})
}

func TestAStopGoesOutThoughItsClientHasLeft(t *testing.T) {
	withRig(t, withoutEvents, func(t *testing.T, r *rig) {
		gone, cancel := context.WithCancel(t.Context())
		cancel()
		testkit.Must(r.Forward(gone, newOperation("tptz:Stop", ""), virtual.Stops))
		testkit.Equal(t, "calls", r.called("Stop"), []string{"Stop"})
	})
}

func TestAStopIsRepeatedOnlyIfTheCameraBlamesItself(t *testing.T) {
	for reply, want := range map[string]int{
		refusal: 1,
		"<Fault><Code><Value>Receiver</Value><Subcode><Value>ActionNotSupported</Value></Subcode></Code></Fault>": 1,
		"<Fault><Code><Value>Receiver</Value></Code><Reason><Text>busy</Text></Reason></Fault>":                   stopTries + int(busyLife/shortestBackoff) + 1,
	} {
		withRig(t, withoutEvents, func(t *testing.T, r *rig) {
			r.answer("Stop", says(reply))
			testkit.Fails(t, r.forward("tptz:Stop", "", virtual.Stops), "")
			wait(time.Hour)
			testkit.Equal(t, reply, len(r.called("Stop")), want)
		})
	}
}

func TestALostStopStillEndsTheAxisThatALaterMoveLeavesAlone(t *testing.T) {
	withRig(t, withoutEvents, func(t *testing.T, r *rig) {
		r.answer("Stop", hangsUp)
		testkit.Fails(t, r.forward("tptz:Stop", "", virtual.Stops), "cannot be reached")
		testkit.Check(r.forward("tptz:ContinuousMove", `<tptz:Velocity><tt:Zoom x="1"/></tptz:Velocity>`, virtual.Moves))
		lost := len(r.called("Stop"))
		r.answer("Stop", nil)
		wait(time.Hour)
		var stops []string
		for _, c := range r.callsOf("Stop")[lost:] {
			stops = append(stops, text(c.operation, "ProfileToken"), text(c.operation, "PanTilt"), text(c.operation, "Zoom"))
		}
		testkit.Equal(t, "profile, pan and tilt, zoom", stops, []string{"A", "true", "false"})
	})
}

func TestAMoveThatIsCarriedOutLateIsStopped(t *testing.T) {
	withRig(t, withoutEvents, func(t *testing.T, r *rig) {
		var isTurning atomic.Bool
		r.answer("ContinuousMove", func(*http.Request, *etree.Element) string {
			time.Sleep(r.config.Timeout + 3*time.Second)
			return fmt.Sprint(isTurning.Swap(true))
		})
		r.answer("Stop", func(*http.Request, *etree.Element) string { return fmt.Sprint(isTurning.Swap(false)) })
		testkit.Fails(t, r.forward("tptz:ContinuousMove", turn, virtual.Moves), "did not answer")
		testkit.Check(r.forward("tptz:Stop", "", virtual.Stops))
		wait(time.Minute)
		testkit.Equal(t, "turning", isTurning.Load(), false)
		stops := len(r.called("Stop"))
		wait(time.Hour)
		testkit.Equal(t, "later Stops", len(r.called("Stop"))-stops, 0)
	})
}

func TestALostStopGetsALastTryAtClose(t *testing.T) {
	withRig(t, withoutEvents, func(t *testing.T, r *rig) {
		r.answer("Stop", hangsUp)
		testkit.Fails(t, r.forward("tptz:Stop", "", virtual.Stops), "cannot be reached")
		lost := len(r.called("Stop"))
		r.answer("Stop", nil)
		r.Close()
		testkit.Equal(t, "last tries", len(r.called("Stop"))-lost, 1)
	})
}
