package conformance_test

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/conformance"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// needsNetwork matches the cases that TestOnANetwork runs.
const needsNetwork = `^DISCOVERY-|^DEVICE-3-1-(6|7|8|11)$`

// keepAlives wait out the session's timeout, which is the same for every format. They run once, on a camera of their own.
const (
	keepAlives      = `^RTSS-1-1-3[23]$`
	keepAliveCamera = "keep-alives"
)

// longWaits matches the cases that watch a stream, and the one that waits for a subscription to expire.
const longWaits = `RTSS-|^STREAM-|^ANALYTICS-|^EVENT-3-1-20$`

// A suiteRun is some cases and the camera to run them on.
type suiteRun struct {
	camera simulator.Camera
	ids    []string
}

// planRuns gives every case to every camera, apart from the keep-alives.
func planRuns(sources []simulator.Camera) []suiteRun {
	keepAliveIDs, others := matching(conformance.IDs(), keepAlives)
	rich := slices.IndexFunc(sources, func(c simulator.Camera) bool { return c.Format == richFormat })
	runs := []suiteRun{{simulator.Camera{Format: keepAliveCamera, Keys: sources[rich].Keys}, keepAliveIDs}}
	for _, source := range slices.Concat(sources, []simulator.Camera{withoutVideo(sources)}) {
		for i, ids := range partsOf(others, longWaits) {
			camera := simulator.Camera{Format: fmt.Sprint(source.Format, "-", i+1), Keys: source.Keys}
			runs = append(runs, suiteRun{camera, append(ids, "SCHEMA-1")})
		}
	}
	return runs
}

func TestEveryFormat(t *testing.T) {
	t.Parallel()
	runs := planRuns(simulate(t))
	yaml := onLoopback
	for _, r := range runs {
		yaml += r.camera.YAML(loopback + ":0")
	}
	schemas := schemasIfAny(t)

	var (
		cameras together
		mutex   sync.Mutex
		all     []conformance.Result
	)
	left := len(runs) // With -run, only some cameras are tested.
	for i, camera := range startBridge(t, yaml) {
		cameras.run(t, camera.Name, func(t *testing.T) {
			results := runOn(t, camera, runs[i].ids, schemas)
			mutex.Lock()
			defer mutex.Unlock()
			left--
			all = append(all, results...)
		})
	}
	cameras.Wait()
	if left == 0 && !t.Failed() {
		elsewhere := regexp.MustCompile(needsNetwork + "|" + needsDome)
		checkManual(t, slices.DeleteFunc(all, func(r conformance.Result) bool { return elsewhere.MatchString(r.ID) }))
	}
}

// runOn requires that no case fails, and that the camera is afterwards as it was.
func runOn(t *testing.T, camera bridge.CameraAddresses, ids []string, schemas string) []conformance.Result {
	t.Helper()
	run(t, options(camera.ONVIF, "^RTSS-1-1-31$")) // This waits for the source, whose first frames tell of its relays and rules.
	before := settingsOf(t, camera.ONVIF)
	o := options(camera.ONVIF, exactly(ids))
	o.Schemas = schemas
	if camera.Name == keepAliveCamera && !inCI() {
		// This checks the cases' steps. Only CI shows that a session outlasts the bridge's own timeout of a minute.
		o.URL = startProxy(t, camera, tamper{response: replace(`timeout=\d+`, "timeout=3")})
	}
	results := run(t, o)
	testkit.Equal(t, "the settings afterwards", settingsOf(t, camera.ONVIF), before)
	for _, r := range results {
		if r.Outcome == conformance.Failed {
			report(t, r)
		}
	}
	return results
}

// withoutVideo returns the first camera whose metadata comes apart from its video, less the video.
func withoutVideo(cameras []simulator.Camera) simulator.Camera {
	isMetadata := func(key string) bool { return strings.HasPrefix(key, "metadata:") }
	isPicture := func(key string) bool { return strings.HasPrefix(key, "source:") || strings.HasPrefix(key, "snapshot:") }
	keys := cameras[slices.IndexFunc(cameras, func(c simulator.Camera) bool { return slices.ContainsFunc(c.Keys, isMetadata) })].Keys
	return simulator.Camera{Format: "without-video", Keys: slices.DeleteFunc(slices.Clone(keys), isPicture)}
}

// settingsOf returns what the cases could leave changed. Rules are left out, since they appear as the source mentions them.
func settingsOf(t *testing.T, url string) string {
	t.Helper()
	client := testkit.Client{URL: url, User: "admin", Password: password, Answers: &testkit.Answers{}}
	settings := ""
	for _, call := range [][2]string{{"tr2:GetProfiles", "<Type>All</Type>"}, {"tds:GetScopes"}, {"tds:GetHostname"}, {"tds:GetDiscoveryMode"}} {
		settings += string(client.Call(t, call[0], call[1]).Body)
	}
	return regexp.MustCompile(`<tt:RuleEngineConfiguration(/>|>.*?</tt:RuleEngineConfiguration>)| xmlns:\w+="[^"]*"`).ReplaceAllString(settings, "")
}

// The bridge declares these features absent and still answers, so hiding the declaration lets their cases run.
func TestCasesThatTheBridgeDeclines(t *testing.T) {
	t.Parallel()
	url := startProxy(t, startCamera(t), reply("GetServices",
		`ConfigNotSupported="true"`, `ConfigNotSupported="false"`, `NTP="0"`, `NTP="1"`, `OptionsSupported="false"`, `OptionsSupported="true"`))
	requirePassed(t, options(url, `^DEVICE-(2-1-|4-1-1)|^ANALYTICS-(4-1-2|6-1-2)`))
}

// No simulated camera has audio.
func TestAudioSteps(t *testing.T) {
	t.Parallel()
	source := testkit.NewCamera(t, testkit.Behaviour{
		Medias: testkit.H264Media + "m=audio 0 RTP/AVP 8\na=control:track1\nm=metadata 0 RTP/AVP 99\na=control:track2\n",
	})
	source.Film(t, 60000, nil)
	keys := []string{"format: vcasys", "source: " + source.URL()}
	camera := startBridge(t, onLoopback+simulator.Camera{Format: "cam", Keys: keys}.YAML(loopback+":0"))[0]
	requirePassed(t, options(camera.ONVIF, "^RTSS-1-1-31$")) // This waits for the source.

	requirePassed(t, options(camera.ONVIF, `^DEVICE-1-1-30$|^MEDIA-1-1-5$|^MEDIA2-(1-1-[3-7]|7-1-1)$`))
	for _, f := range []fault{
		{"an audio encoder that stays", "MEDIA-1-1-5", "removed: AudioEncoder", pretend("trt:RemoveAudioEncoderConfiguration")},
		{"an audio source that is not added", "MEDIA2-1-1-3", "lacks the AudioSource", reply("GetProfiles", "tr2:AudioSource", "tr2:Other")},
		{"an audio source that is not created", "MEDIA2-1-1-5", "lacks the AudioSource", reply("GetProfiles", "tr2:AudioSource", "tr2:Other")},
	} {
		t.Run(f.name, f.on(camera))
	}
}

func TestDeviceWithTokensOnly(t *testing.T) {
	t.Parallel()
	url := startProxy(t, startCamera(t), tamper{withoutChallenge: true})
	requirePassed(t, options(url, `^DEVICE-(3-1-9|6-1-)|^SECURITY-1-1-1|^EVENT-3-1-15`))
}

func TestTLS(t *testing.T) {
	t.Parallel()
	donor := httptest.NewTLSServer(nil)
	defer donor.Close()
	file := func(kind string, content []byte) string {
		return testkit.WriteFile(t, "file.pem", pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: content}))
	}
	key := testkit.Must(x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey))
	keys := fmt.Sprintf("tls: {certificate: %q, key: %q, required: true}\n", file("CERTIFICATE", donor.Certificate().Raw), file("PRIVATE KEY", key))
	o := options(startBridge(t, keys+onLoopback+richCamera(simulate(t), "cam", loopback+":0"))[0].ONVIF,
		`^DEVICE-1-1-31|^MEDIA2-5-1-1|^MEDIA2_RTSS-4-1-[23]|^EVENT-3-1-15`)

	_, err := conformance.Run(t.Context(), o)
	testkit.Fails(t, err, "certificate")
	o.TLS = &tls.Config{RootCAs: x509.NewCertPool()}
	o.TLS.RootCAs.AddCert(donor.Certificate())
	requirePassed(t, o)
}
