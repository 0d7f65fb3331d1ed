package conformance_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/conformance"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

const (
	// moves matches the cases that move the dome, and so take some seconds each.
	moves = `^PTZ-[3-7]-|^MEDIA2_PTZ-`
	// keyFrames matches the cases that ask for one.
	keyFrames = `^RTSS-1-1-4[04]$|^MEDIA2_RTSS-1-1-(4|11)$`
	// needsDome matches the cases whose results in the manual are those of TestDome.
	needsDome = `PTZ-|^IMAGING-|^DEVICEIO-|^DEVICE-5-|^DEVICE-1-1-15$|^MEDIA2?-4-1-|` + keyFrames
)

// notOnTheDome gives the reason for each case of needsDome that must be skipped.
func notOnTheDome() map[string]string {
	return map[string]string{
		"PTZ-5-1-2":          "the home position is not fixed",
		"MEDIA2_PTZ-3-1-2":   "the home position is not fixed",
		"MEDIA2_PTZ-4-1-1":   "no PTZ node has SphericalPositionSpaceDegrees",
		"IMAGING-1-1-15":     "no video source has an additional setting to change",
		"IMAGING-2-1-10":     "no video source lacks a kind of focus move",
		"RTSS-1-1-40":        "no profile is set to MPEG4",
		"MEDIA2_RTSS-1-1-11": "no profile is set to H265",
	}
}

func startDome(t *testing.T) *dome.Dome {
	t.Helper()
	d := testkit.Must(dome.Start(dome.Options{User: "admin", Password: password}))
	t.Cleanup(d.Close)
	return d
}

// addressesOf lets the suite or a proxy reach a dome without the bridge.
func addressesOf(d *dome.Dome) bridge.CameraAddresses {
	return bridge.CameraAddresses{ONVIF: d.URL() + "/onvif/device_service", RTSP: fmt.Sprint("rtsp://", loopback, ":", d.RTSPPort())}
}

// startBridgeBefore returns once the bridge passes the dome's video on.
func startBridgeBefore(t *testing.T, d *dome.Dome) bridge.CameraAddresses {
	t.Helper()
	key := fmt.Sprintf("device: %q", strings.Replace(d.URL(), "://", "://admin:"+password+"@", 1))
	camera := startBridge(t, onLoopback+simulator.Camera{Format: "dome", Keys: []string{key}}.YAML(loopback+":0"))[0]
	testkit.Eventually(t, "the dome's video", func() bool {
		return run(t, options(camera.ONVIF, "^RTSS-1-1-31$"))[0].Outcome == conformance.Passed
	})
	return camera
}

func disruptive(url, pattern string) conformance.Options {
	o := options(url, pattern)
	o.Disruptive = true
	return o
}

// shortTimeouts says that a continuous move can last only 1 s, where the cases would ask for 30 or 60.
func shortTimeouts() tamper {
	return reply("GetConfigurationOptions", `Max>PT[^<]*<`, "Max>PT1S<")
}

func callDome(t *testing.T, d *dome.Dome, path, operation, arguments string) string {
	t.Helper()
	client := testkit.Client{URL: d.URL() + "/onvif/" + path, User: "admin", Password: password, Answers: &testkit.Answers{}}
	return string(client.Call(t, operation, arguments).Body)
}

const (
	ofMainProfile = "<ProfileToken>" + dome.MainProfile + "</ProfileToken>"
	ofVideoSource = "<VideoSourceToken>" + dome.VideoSource + "</VideoSourceToken>"
)

// disturb takes a dome away from its home and its defaults, so that a case cannot put it back by chance.
func disturb(t *testing.T, d *dome.Dome) {
	t.Helper()
	callDome(t, d, "PTZ", "tptz:AbsoluteMove", ofMainProfile+`<Position><tt:PanTilt x="-0.125" y="0.125"/><tt:Zoom x="0.125"/></Position>`)
	callDome(t, d, "device_service", "tds:SetRelayOutputState", "<RelayOutputToken>"+dome.GateRelay+"</RelayOutputToken><LogicalState>active</LogicalState>")
	testkit.Eventually(t, "the dome rests", func() bool { return !d.IsMoving() })
}

// stateOf returns all that the cases could leave changed on a dome, apart from its home.
func stateOf(t *testing.T, d *dome.Dome) string {
	t.Helper()
	pan, tilt, zoom := d.Position()
	return fmt.Sprint(pan, tilt, zoom, d.IsMoving(), d.Relay(dome.GateRelay), d.Relay(dome.SecondRelay),
		callDome(t, d, "PTZ", "tptz:GetConfigurations", ""), callDome(t, d, "PTZ", "tptz:GetPresets", ofMainProfile),
		callDome(t, d, "Imaging", "timg:GetImagingSettings", ofVideoSource), callDome(t, d, "Imaging", "timg:GetStatus", ofVideoSource),
		callDome(t, d, "device_service", "tds:GetRelayOutputs", ""))
}

// requirePutBack runs a test on a disturbed dome, and requires that the dome is afterwards as it was.
func requirePutBack(t *testing.T, d *dome.Dome, test func()) {
	t.Helper()
	disturb(t, d)
	before := stateOf(t, d)
	test()
	testkit.Equal(t, "the dome afterwards", stateOf(t, d), before)
	callDome(t, d, "PTZ", "tptz:GotoHomePosition", ofMainProfile)
	testkit.Eventually(t, "the dome rests", func() bool { return !d.IsMoving() })
	pan, tilt, zoom := d.Position()
	testkit.Equal(t, "the home afterwards", []float64{pan, tilt, zoom}, []float64{0, 0, 0})
}

// domeParts divides the cases so that no dome has to wait for long.
func domeParts() [][]string {
	_, ids := matching(conformance.IDs(), needsNetwork+"|"+keepAlives+"|^SCHEMA-1$")
	moving, others := matching(ids, moves)
	parts := divide(others, keyFrames, `^DEVICE-5-`, `^DEVICEIO-`, `^IMAGING-`, longWaits)
	// Neighbours take about as long as each other, so they go to different domes.
	const domes = 9
	dealt := make([][]string, domes)
	for i, id := range moving {
		dealt[i%domes] = append(dealt[i%domes], id)
	}
	return slices.Concat(parts, dealt)
}

// TestDome runs every case, the disruptive ones too, on the bridge before a dome. It is not parallel: the domes draw
// and encode their video, which beside the other tests is too much for two processors under the race detector.
func TestDome(t *testing.T) {
	schemas := schemasIfAny(t)
	var (
		domes together
		mutex sync.Mutex
		all   []conformance.Result
	)
	parts := domeParts()
	left := len(parts) // With -run, only some parts are tested.
	for i, ids := range parts {
		domes.run(t, fmt.Sprint("part-", i+1), func(t *testing.T) {
			results := runBeforeDome(t, ids, schemas)
			mutex.Lock()
			defer mutex.Unlock()
			left--
			all = append(all, results...)
		})
	}
	domes.Wait()
	if left == 0 && !t.Failed() {
		own := regexp.MustCompile(needsDome)
		checkManual(t, slices.DeleteFunc(all, func(r conformance.Result) bool { return !own.MatchString(r.ID) }))
	}
}

func runBeforeDome(t *testing.T, ids []string, schemas string) (results []conformance.Result) {
	t.Helper()
	d := startDome(t)
	disturb(t, d) // So the bridge knows the relay's state from the start.
	camera := startBridgeBefore(t, d)
	o := disruptive(camera.ONVIF, exactly(append(ids, "SCHEMA-1")))
	o.Schemas = schemas
	if regexp.MustCompile(moves).MatchString(ids[0]) {
		o.URL = startProxy(t, camera, shortTimeouts())
	}
	before := settingsOf(t, camera.ONVIF)
	requirePutBack(t, d, func() { results = run(t, o) })
	testkit.Equal(t, "the settings afterwards", settingsOf(t, camera.ONVIF), before)

	own := regexp.MustCompile(needsDome)
	for _, r := range results {
		if r.Outcome == conformance.Failed || own.MatchString(r.ID) && r.Reason != notOnTheDome()[r.ID] {
			report(t, r)
		}
	}
	return results
}

func TestDomeIsOnlyReadWithoutDisruptive(t *testing.T) {
	t.Parallel()
	d := startDome(t)
	ids, _ := matching(conformance.IDs(), needsDome)
	// The last two name a relay that does not exist.
	_, ids = matching(ids, keyFrames+`|^DEVICE-5-1-1[12]$`)
	run(t, options(addressesOf(d).ONVIF, exactly(ids)))
	testkit.Equal(t, "the dome was called", len(d.Calls()) > 0, true)
	for _, call := range d.Calls() {
		if !strings.HasPrefix(call.Operation, "Get") {
			t.Errorf("the dome got %s", call.Operation)
		}
	}
}

func TestCasesOfAMissingFeatureAreSkipped(t *testing.T) {
	t.Parallel()
	d := testkit.Must(dome.Start(dome.Options{User: "admin", Password: password, NoPTZ: true, NoImaging: true, NoRelays: true}))
	t.Cleanup(d.Close)
	ids, _ := matching(conformance.IDs(), needsDome)
	_, ids = matching(ids, keyFrames)
	for _, r := range run(t, disruptive(addressesOf(d).ONVIF, exactly(ids))) {
		if r.Outcome != conformance.Skipped || !strings.HasPrefix(r.Reason, "the device has no ") {
			report(t, r)
		}
	}
}
