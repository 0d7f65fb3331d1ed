package bridge

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// domePassword differs from the bridge's own, so that a test can tell whose has got out.
const domePassword = "d0me-p@ss/word"

// A domeRig is a bridge before the simulated dome.
type domeRig struct {
	*running
	dome *dome.Dome
}

func startDome(t *testing.T, options dome.Options) *dome.Dome {
	t.Helper()
	options.User = "installer"
	options.Password = domePassword
	d := testkit.Must(dome.Start(options))
	t.Cleanup(d.Close)
	return d
}

func deviceURL(address string) string {
	return strings.Replace(address, "://", "://installer:"+domePassword+"@", 1)
}

func deviceKey(address string) string {
	return "device: '" + deviceURL(address) + "'"
}

// beforeDome returns once the camera is healthy. Its cleanup checks that nothing of the dome's login has got out.
func beforeDome(t *testing.T, options dome.Options, moreKeys string) domeRig {
	t.Helper()
	d := startDome(t, options)
	r := domeRig{startBridge(t, deviceKey(d.URL())+moreKeys), d}
	t.Cleanup(func() {
		told := string(bytes.Join(r.answers.All(), nil))
		for _, secret := range []string{domePassword, "installer", "Nonce", strings.TrimPrefix(d.URL(), "http://"), "192.0.2."} {
			testkit.Equal(t, "a client is told "+secret, strings.Contains(told, secret), false)
		}
		testkit.Equal(t, "the log has the password", strings.Contains(r.log.String(), domePassword), false)
	})
	r.awaitHealth(t, web.Healthy)
	return r
}

func (r *running) status() web.Camera {
	return r.service.Status("").Cameras[0]
}

func (r *running) awaitHealth(t *testing.T, want web.Health) {
	t.Helper()
	testkit.Eventually(t, "health "+string(want), func() bool { return r.status().Health == want })
}

func (r *running) awaitSource(t *testing.T, key string, isUp bool) web.Source {
	t.Helper()
	var found web.Source
	testkit.Eventually(t, fmt.Sprint(key, " up to be ", isUp), func() bool {
		return slices.ContainsFunc(r.status().Sources, func(s web.Source) bool {
			found = s
			return s.Key == key && s.Up == isUp && (s.Up || s.Error != "")
		})
	})
	return found
}

// calls returns the bodies of an operation's calls that the dome has accepted.
func (r domeRig) calls(operation string) (bodies []string) {
	for _, call := range r.dome.Calls() {
		if call.Operation == operation && !call.Refused {
			bodies = append(bodies, call.Body)
		}
	}
	return bodies
}

const (
	inMain    = "<tptz:ProfileToken>main</tptz:ProfileToken>"
	turnRight = inMain + `<tptz:Velocity><tt:PanTilt x="0.5" y="0"/></tptz:Velocity>`
	stepRight = inMain + `<tptz:Translation><tt:PanTilt x="0.1" y="0"/></tptz:Translation>`
	ofSource  = "<timg:VideoSourceToken>video_source</timg:VideoSourceToken>"
	openGate  = "<tds:RelayOutputToken>" + dome.GateRelay + "</tds:RelayOutputToken><tds:LogicalState>active</tds:LogicalState>"
	pulseMode = "<tt:Mode>Monostable</tt:Mode><tt:DelayTime>PT7S</tt:DelayTime><tt:IdleState>open</tt:IdleState>"
)

func services(t *testing.T, c testkit.Client) string {
	t.Helper()
	return strings.Join(c.Call(t, "tds:GetServices", tag("tds:IncludeCapability", "true")).Texts("Namespace"), " ")
}

func TestDeviceAloneFindsStreamsSnapshotAndEncoder(t *testing.T) {
	t.Parallel()
	d := startDome(t, dome.Options{GOP: 77})
	r := startBridge(t, deviceKey(d.URL()))
	r.awaitHealth(t, web.Healthy)
	c := r.client()
	older, newer := c.Call(t, "trt:GetProfiles", ""), c.Call(t, "tr2:GetProfiles", tag("tr2:Type", "All"))
	testkit.Equal(t, "profiles", older.Texts("Profiles/@token"), []string{"main", "sub"})
	testkit.Equal(t, "widths", older.Texts("Resolution/Width"), []string{"512", "256"})
	own := testkit.Client{URL: d.URL() + "/onvif/device_service", User: "installer", Password: domePassword}
	own = own.At(own.Call(t, "tds:GetCapabilities", tag("tds:Category", "Media")).Text("XAddr"))
	for _, path := range []string{"FrameRateLimit", "BitrateLimit", "GovLength", "PTZConfiguration/@token", "DefaultContinuousPanTiltVelocitySpace"} {
		testkit.Equal(t, path, older.Texts(path), own.Call(t, "trt:GetProfiles", "").Texts(path))
	}
	testkit.Equal(t, "GOP in Media2", newer.Texts("VideoEncoder/@GovLength"), []string{"77", "77"})
	testkit.Equal(t, "PTZ in Media2", newer.Texts("PTZ/@token"), []string{dome.PTZConfiguration, dome.PTZConfiguration})

	testkit.Play(t, r.stream()+"/sub", testkit.ReaderOptions{}).AwaitVideo(t, 3)
	testkit.Equal(t, "snapshot", snapshotWidth(withLogin(c.Call(t, "trt:GetSnapshotUri", mainProfile).Text("Uri"))), 512)
	testkit.Equal(t, "the snapshot is the camera's", strings.Contains(r.log.String(), "snapshot"), false)
	testkit.Validate(t, r.answers.All()...)
}

func TestControlsReachTheCameraWithItsOwnTokens(t *testing.T) {
	t.Parallel()
	r := beforeDome(t, dome.Options{}, "")
	c := r.client()
	c.Call(t, "tptz:AbsoluteMove", `<tptz:ProfileToken>sub</tptz:ProfileToken><tptz:Position xmlns:q="`+xmlns.Schema+`" `+
		`xmlns:i="http://www.w3.org/2001/XMLSchema-instance"><q:PanTilt i:type="q:Vector2D" x="0.02" y="0"/></tptz:Position>`)
	testkit.Eventually(t, "the move", func() bool {
		return c.Call(t, "tptz:GetStatus", tag("tptz:ProfileToken", "000")).Text("Position/PanTilt/@x") == "0.02"
	})
	testkit.Equal(t, "an axis is added", strings.Contains(r.calls("AbsoluteMove")[0], "Zoom"), false)
	token := c.Call(t, "tptz:SetPreset", inMain+tag("tptz:PresetName", "A &amp; B")).Text("PresetToken")
	testkit.Equal(t, "preset", c.Call(t, "tptz:GetPresets", inMain).Text("Preset[@token='"+token+"']/Name"), "A & B")
	testkit.Equal(t, "the camera's fault", c.Try("tptz:GotoPreset", inMain+tag("tptz:PresetToken", "none")).Fault(), "ter:NoToken")
	testkit.Equal(t, "the camera's own token", c.Try("tptz:GetStatus", tag("tptz:ProfileToken", dome.MainProfile)).Fault(), "ter:NoProfile")

	c.Call(t, "timg:SetImagingSettings", ofSource+"<timg:ImagingSettings><tt:Brightness>7</tt:Brightness></timg:ImagingSettings>")
	settings := c.Call(t, "timg:GetImagingSettings", tag("timg:VideoSourceToken", "000"))
	testkit.Equal(t, "ZoneMinder finds the brightness", strings.Contains(string(settings.Body), "<tt:Brightness>7<"), true)
	c.Call(t, "timg:Move", ofSource+"<timg:Focus><tt:Continuous><tt:Speed>0.5</tt:Speed></tt:Continuous></timg:Focus>")
	c.Call(t, "timg:Stop", ofSource)

	pullPoint := subscribe(t, c, "")
	c.Call(t, "tmd:SetRelayOutputSettings", `<tmd:RelayOutput token="`+dome.GateRelay+`"><tt:Properties>`+pulseMode+`</tt:Properties></tmd:RelayOutput>`)
	testkit.Equal(t, "modes", c.Call(t, "tds:GetRelayOutputs", "").Texts("DelayTime")[0], "PT7S")
	c.Call(t, "tds:SetRelayOutputState", openGate)
	testkit.Equal(t, "gate", r.dome.Relay(dome.GateRelay), true)
	events := pullUntil(t, pullPoint, "Trigger/Relay", "active")
	testkit.Equal(t, "the event's token", events[len(events)-1].Source["RelayToken"], dome.GateRelay)

	for operation := range strings.FieldsSeq("tptz:GetNodes tptz:GetConfigurations tptz:GetServiceCapabilities tmd:GetRelayOutputOptions tds:GetCapabilities") {
		c.Call(t, operation, "")
	}
	services(t, c)
	testkit.Validate(t, r.answers.All()...)
}

func TestOnlyListedOperationsAreForwardedAndOnlyForOperators(t *testing.T) {
	t.Parallel()
	r := beforeDome(t, dome.Options{}, "")
	viewer, admin := r.client(), r.client()
	viewer.User = "viewer"
	changes := map[string]string{
		"tptz:ContinuousMove": turnRight, "tptz:RelativeMove": stepRight, "tptz:AbsoluteMove": inMain, "tptz:Stop": inMain, "tptz:GotoPreset": inMain,
		"tptz:SetPreset": inMain, "tptz:RemovePreset": inMain, "tptz:GotoHomePosition": inMain, "tptz:SetHomePosition": inMain,
		"tptz:SendAuxiliaryCommand": inMain, "tptz:SetConfiguration": "", "timg:SetImagingSettings": ofSource, "timg:Move": ofSource,
		"tds:SetRelayOutputState": openGate, "tds:SetRelayOutputSettings": openGate, "tmd:SetRelayOutputSettings": "",
	}
	for operation, arguments := range changes {
		testkit.Equal(t, operation, viewer.Try(operation, arguments).Fault(), "ter:NotAuthorized")
	}
	viewer.Call(t, "tptz:GetStatus", inMain+"<tds:SystemReboot/>")
	checkNoneForwarded := func(operations []string) {
		for _, operation := range operations {
			_, name, _ := strings.Cut(operation, ":")
			isForwarded := slices.ContainsFunc(r.dome.Calls(), func(c dome.Call) bool { return strings.Contains(c.Body, ":"+name) })
			testkit.Equal(t, name+" at the camera", isForwarded, false)
		}
	}
	checkNoneForwarded(slices.Collect(maps.Keys(changes)))
	operator := r.client()
	operator.User = "operator"
	operator.Call(t, "tptz:Stop", inMain)

	// The reboot comes last, since it restarts the bridge's own camera.
	kept := []string{
		"tds:CreateUsers", "tds:SetUser", "tds:GetUsers", "tds:SetNetworkInterfaces", "tds:SetNTP", "tds:SetSystemDateAndTime", "tds:StartFirmwareUpgrade",
		"trt:SetVideoEncoderConfiguration", "tr2:SetVideoEncoderConfiguration", "tptz:SystemReboot", "tds:SetSystemFactoryDefault", "tds:SystemReboot",
	}
	for _, operation := range kept {
		admin.Try(operation, `<Configuration token="video_main"/>`)
	}
	checkNoneForwarded(kept)
}

func TestServicesAreWhatTheCameraHasAndForwardAllows(t *testing.T) {
	t.Parallel()
	for name, r := range map[string]domeRig{
		"a fixed camera": beforeDome(t, dome.Options{NoPTZ: true, NoImaging: true, NoRelays: true, NoEvents: true, NoSubStream: true}, ""),
		"forward: []":    beforeDome(t, dome.Options{}, ", forward: [], substream: ''"),
	} {
		c := r.client()
		profiles := c.Call(t, "trt:GetProfiles", "")
		testkit.Equal(t, name, strings.Contains(services(t, c)+string(profiles.Body), "ptz"), false)
		testkit.Equal(t, name, profiles.Texts("Profiles/@token"), []string{"main"})
		testkit.Equal(t, name, c.Try("tptz:ContinuousMove", turnRight).Fault(), "ter:ActionNotSupported")
		testkit.Equal(t, name, c.Try("tds:SetRelayOutputState", openGate).Fault(), "ter:RelayToken")
		testkit.Equal(t, name, len(c.Call(t, "timg:GetImagingSettings", ofSource).All("ImagingSettings/*")), 0)
		testkit.Equal(t, name, r.dome.Subscriptions(), 0)
	}
}

func TestProfilesOfClientsTakeAndDropThePTZConfiguration(t *testing.T) {
	t.Parallel()
	c := beforeDome(t, dome.Options{}, "").client()
	own := tag("ProfileToken", "own")
	c.Call(t, "trt:CreateProfile", tag("Name", "own")+tag("Token", "own"))
	testkit.Equal(t, "without", c.Try("tptz:GetStatus", own).Fault(), "ter:NoPTZProfile")
	c.Call(t, "trt:AddPTZConfiguration", own+tag("ConfigurationToken", c.Call(t, "tptz:GetCompatibleConfigurations", own).Text("PTZConfiguration/@token")))
	c.Call(t, "tptz:GetStatus", own)
	testkit.Equal(t, "uses", c.Call(t, "tptz:GetConfigurations", "").Text("UseCount"), "3")
	c.Call(t, "tr2:RemoveConfiguration", mainProfile+tag("Configuration", tag("Type", "PTZ")))
	testkit.Equal(t, "removed", c.Try("tptz:GetStatus", inMain).Fault(), "ter:NoPTZProfile")
	c.Call(t, "tr2:AddConfiguration", mainProfile+tag("Configuration", tag("Type", "PTZ")))
	c.Call(t, "tptz:GetStatus", inMain)
}

func TestACameraThatIsDownAtStartKeepsItsControls(t *testing.T) {
	t.Parallel()
	d := startDome(t, dome.Options{})
	head := strings.Replace(onLoopback, "state: ''", "state: '"+filepath.Join(t.TempDir(), "state")+"'", 1) + withUsers + "cameras:\n"
	offer := func(r *running) string {
		c := r.client()
		profiles := c.Call(t, "trt:GetProfiles", "")
		return fmt.Sprint(strings.Contains(services(t, c), "ptz"), profiles.Texts("PTZConfiguration/@token"), profiles.Texts("GovLength"),
			c.Call(t, "tds:GetRelayOutputs", "").Texts("RelayOutputs/@token"))
	}

	// The profile is stored before the camera has `device:`, and must not stay a fixed camera's.
	plain := startYAML(t, head+entry("cam", "format: onvif, source: '"+deviceURL(fmt.Sprintf("rtsp://127.0.0.1:%d/stream1", d.RTSPPort()))+"'"))
	plain.client().Call(t, "tr2:AddConfiguration", mainProfile+tag("Name", "Renamed"))
	plain.stop()
	first := startYAML(t, head+entry("cam", deviceKey(d.URL())))
	first.awaitHealth(t, web.Healthy)
	want := offer(first)
	testkit.Equal(t, "offer", want, "true ["+dome.PTZConfiguration+" "+dome.PTZConfiguration+"] [20 20] [Relay_1 Relay_2]")
	first.stop()
	testkit.Equal(t, "pull points left", d.Subscriptions(), 0)

	var isDown atomic.Bool
	isDown.Store(true)
	d.Intercept(func(_ string, w http.ResponseWriter, _ *http.Request) bool { return isDown.Load() && hangUp(w) })
	second := startYAML(t, head+entry("cam", deviceKey(d.URL())))
	second.awaitHealth(t, web.Down)
	refused := second.client().Try("tptz:ContinuousMove", turnRight)
	testkit.Equal(t, "a move", refused.Text("Reason/Text"), "the camera cannot be reached; the bridge's log has the cause")
	testkit.Equal(t, "offer while down", offer(second), want)
	isDown.Store(false)
	second.awaitSource(t, "device", true)
	second.client().Call(t, "tptz:Stop", inMain)
}

func hangUp(w http.ResponseWriter) bool {
	conn, _, err := http.NewResponseController(w).Hijack()
	testkit.Check(err)
	conn.Close()
	return true
}

func TestDeviceProfileAndSourceChooseTheProfile(t *testing.T) {
	t.Parallel()
	byName := beforeDome(t, dome.Options{}, ", device_profile: "+dome.SubProfile)
	testkit.Equal(t, "by token", byName.client().Call(t, "trt:GetProfiles", "").Texts("Resolution/Width"), []string{"256"})
	bySource := startBridge(t, deviceKey(byName.dome.URL())+", source: '"+deviceURL(fmt.Sprintf("rtsp://127.0.0.1:%d/stream2", byName.dome.RTSPPort()))+"'")
	bySource.awaitHealth(t, web.Healthy)
	testkit.Equal(t, "by source", bySource.status().Device.Profile, dome.SubProfile)

	wrong := startBridge(t, deviceKey(byName.dome.URL())+", device_profile: Garden")
	testkit.Equal(t, "the error lists the profiles", strings.Contains(wrong.awaitSource(t, "device", false).Error, `"Profile_2"`), true)
}

func TestANewReaderAsksForAKeyFrame(t *testing.T) {
	t.Parallel()
	r := beforeDome(t, dome.Options{GOP: 100000}, "")
	for range 2 {
		r.play(t, testkit.ReaderOptions{}).AwaitVideo(t, 1) // No other key frame would come in time.
	}
	testkit.Equal(t, "profile", strings.Contains(r.calls("SetSynchronizationPoint")[0], dome.MainProfile), true)
}

func TestProbeWritesTheDeviceKey(t *testing.T) {
	t.Parallel()
	d := startDome(t, dome.Options{})
	printed, err := Probe(t.Context(), "cam", []string{deviceURL(d.URL())}, ListenOptions{Duration: time.Second})
	if err != nil || !strings.Contains(printed, "ptz, imaging, relays, events") || !strings.Contains(printed, "512x288") || strings.Contains(printed, "source:") {
		t.Fatalf("%v\n%s", err, printed)
	}
	r := startYAML(t, onLoopback+withUsers+strings.Replace(printed, `":8001"`, "127.0.0.1:0", 1))
	r.awaitSource(t, "device", true)
	r.client().Call(t, "tptz:Stop", inMain)

	_, err = Probe(t.Context(), "cam", []string{strings.Replace(deviceURL(d.URL()), domePassword, "wrong", 1)}, ListenOptions{Duration: time.Second})
	testkit.Fails(t, err, "refused the user name or password")
}

func TestProbeSaysWhyAnONVIFCameraIsOfNoUse(t *testing.T) {
	t.Parallel()
	camera := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request := string(testkit.Must(io.ReadAll(r.Body)))
		switch {
		case r.Method == http.MethodGet:
			fmt.Fprint(w, "<html>Welcome</html>")
		case strings.Contains(request, "GetCapabilities"):
			fmt.Fprint(w, "<Envelope><Body><AResponse><Capabilities><Media><XAddr>/m</XAddr></Media></Capabilities></AResponse></Body></Envelope>")
		default:
			fmt.Fprint(w, "<Envelope><Body><Fault><Reason><Text>the encoder is off</Text></Reason></Fault></Body></Envelope>")
		}
	}))
	defer camera.Close()
	_, err := Probe(t.Context(), "cam", []string{camera.URL}, ListenOptions{Duration: time.Second})
	testkit.Fails(t, err, "the encoder is off")
}

func TestStatusAndMetricsShowTheDevice(t *testing.T) {
	t.Parallel()
	d := startDome(t, dome.Options{Quirks: []dome.Quirk{dome.ClaimsPullPointSupport}})
	r := startYAML(t, withWeb()+"cameras:\n"+entry("cam", deviceKey(d.URL())))
	testkit.Equal(t, "advice", strings.Contains(r.awaitSource(t, "events", false).Error, "take them out of `forward:`"), true)
	r.awaitSource(t, "source", true)
	r.client().Call(t, "tptz:Stop", inMain)
	testkit.Equal(t, "health", r.status().Health, web.Degraded)
	shown := string(get(withLogin(r.Web)+"metrics").Body) + string(get(withLogin(r.Web)+"status.json").Body)
	for _, want := range []string{`source_up{camera="cam",source="device"} 1`, `source_up{camera="cam",source="events"} 0`, `device_calls_total{camera="cam"} 1`} {
		testkit.Equal(t, want, strings.Contains(shown, want), true)
	}
	testkit.Equal(t, "the login is shown", strings.Contains(shown, "d0me") || strings.Contains(shown, "installer"), false)
}
