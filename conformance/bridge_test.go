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

	"github.com/onvif-bridge/onvif-bridge/conformance"
	"github.com/onvif-bridge/onvif-bridge/internal/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/testkit"
)

// needsNetwork matches the cases that TestOnANetwork runs.
const needsNetwork = `^DISCOVERY-|^DEVICE-3-1-(6|7|8|11)$`

func TestEveryFormat(t *testing.T) {
	t.Parallel()
	sources := simulate(t)
	yaml := onLoopback + withoutVideo(sources).YAML(loopback+":0")
	for _, camera := range sources {
		yaml += camera.YAML(loopback + ":0")
	}
	var schemas string
	t.Run("validator", func(t *testing.T) {
		testkit.Python(t, "lxml")
		schemas = testkit.Shared(t, "onvif/schema")
	})

	var (
		cameras together
		mutex   sync.Mutex
		all     []conformance.Result
	)
	addresses := startBridge(t, yaml)
	left := len(addresses) // With -run, only some cameras are tested.
	for _, camera := range addresses {
		cameras.run(t, camera.Name, func(t *testing.T) {
			run(t, options(camera.ONVIF, "^RTSS-1-1-31$")) // This waits for the source, whose first frames tell of its relays and rules.
			before := settingsOf(t, camera.ONVIF)
			everything := options(camera.ONVIF, "")
			everything.Schemas = schemas
			results := run(t, everything)
			testkit.Equal(t, "the settings afterwards", settingsOf(t, camera.ONVIF), before)

			mutex.Lock()
			defer mutex.Unlock()
			left--
			for _, r := range results {
				if r.Outcome == conformance.Failed {
					report(t, r)
				}
				if !regexp.MustCompile(needsNetwork).MatchString(r.ID) {
					all = append(all, r)
				}
			}
		})
	}
	if cameras.Wait(); left == 0 && !t.Failed() {
		checkManual(t, all)
	}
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
