package conformance_test

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestSharesNoCodeWithTheBridge(t *testing.T) {
	const module = "github.com/onvif-bridge/onvif-bridge/"
	for path := range strings.FieldsSeq(string(testkit.Run(t, nil, testkit.Tool(t, "go"), "list", "-deps", "./..."))) {
		if strings.HasPrefix(path, module) && !strings.HasPrefix(path, module+"conformance") {
			t.Errorf("the suite imports %s", path)
		}
	}
}

func TestIDsAreDistinct(t *testing.T) {
	ids := slices.Sorted(slices.Values(conformance.IDs()))
	testkit.Equal(t, "distinct ids", len(slices.Compact(slices.Clone(ids))), len(ids))
}

func serve(t *testing.T, handler http.HandlerFunc) string {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func TestWhatIsNoDeviceFailsQuickly(t *testing.T) {
	t.Parallel()
	closed := testkit.Listen(t)
	saying := func(text string) string {
		return serve(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, text) })
	}
	addresses := map[string]string{
		"must be a URL":                    "rtsp://admin:" + password + "@" + loopback,
		"no answer":                        "http://" + testkit.Listen(t).Addr().String(),
		"not XML":                          saying("\x1b[2J hello"),
		"not a SOAP 1.2 envelope":          saying("<html/>"),
		"nested too deeply":                saying(strings.Repeat("<a>", 1000)),
		"does not list the device service": saying(emptyResponse("Hello", "")),
		"cannot reach":                     "http://" + closed.Addr().String(),
	}
	var all together
	defer all.Wait()
	for want, address := range addresses {
		all.run(t, want, func(t *testing.T) {
			if want == "cannot reach" {
				closed.Close()
			}
			began := time.Now()
			_, err := conformance.Run(t.Context(), options(address, ""))
			testkit.Fails(t, err, want)
			testkit.Equal(t, "quick and discreet", time.Since(began) < 9*time.Second && !strings.Contains(err.Error(), password), true)
		})
	}
}

func TestRun(t *testing.T) {
	t.Parallel()
	camera := startCamera(t)

	t.Run("credentials", func(t *testing.T) {
		_, err := conformance.Run(t.Context(), conformance.Options{URL: camera.ONVIF})
		testkit.Fails(t, err, "wants a user name")
		_, err = conformance.Run(t.Context(), conformance.Options{URL: camera.ONVIF, User: "admin", Password: "wrong"})
		testkit.Fails(t, err, "refuses the user name")
		inURL := options(strings.Replace(strings.TrimSuffix(camera.ONVIF, "/onvif/device_service"), "://", "://admin:"+password+"@", 1), "^SECURITY")
		inURL.User = ""
		inURL.Password = ""
		requirePassed(t, inURL)
	})

	t.Run("a case is partial only where it leaves steps out", func(t *testing.T) {
		const cases = "^DEVICE-6-1-1$|^DISCOVERY-1-1-4$"
		results := run(t, options(camera.ONVIF, cases))
		testkit.Equal(t, "a skipped case and a whole one", []string{results[0].Partial, results[1].Partial}, []string{"", ""})
		withNetwork := reply("GetServices", `NetworkConfigNotSupported="true"`, "")
		r := run(t, options(startProxy(t, camera, withNetwork), cases))[1]
		testkit.Equal(t, "outcome", r.Outcome, conformance.Passed)
		testkit.Equal(t, "DNS is named", strings.Contains(r.Partial, "DNS"), true)
	})

	t.Run("a device's limits are followed", func(t *testing.T) {
		const (
			minimum = `<wsnt:Unacceptable%sFault><Timestamp>2030-01-01T00:00:00Z</Timestamp>` +
				`<wsnt:MinimumTime>2030-01-01T00:00:30Z</wsnt:MinimumTime></wsnt:Unacceptable%[1]sFault>`
			maximum = `<PullMessagesFaultResponse><MaxTimeout>PT20M</MaxTimeout><MaxMessageLimit>9</MaxMessageLimit></PullMessagesFaultResponse>`
		)
		for id, limit := range map[string]tamper{
			"EVENT-3-1-9":  refuse("CreatePullPointSubscription", "PT10S", fmt.Sprintf(minimum, "InitialTerminationTime")),
			"EVENT-3-1-12": refuse("Renew", "PT10S", fmt.Sprintf(minimum, "TerminationTime")),
			"EVENT-3-1-24": refuse("PullMessages", `PT\d+S.*Limit>1<`, maximum),
		} {
			requirePassed(t, options(startProxy(t, camera, limit), "^"+id+"$"))
		}
	})

	t.Run("a device's text is harmless and holds no password", func(t *testing.T) {
		spoil := reply("GetStreamUri", "<env:Reason>", "\x1b]0;x\a\u009b\u202e s3cret&amp;more s3cret%26more "+password+" <env:Reason>")
		r := run(t, options(startProxy(t, camera, spoil), "^MEDIA-7-1-4$"))[0]
		testkit.Equal(t, "reply", strings.Contains(r.Reply, "�]0;x��� *** *** *** <"), true)
		testkit.Equal(t, "request", strings.Contains(r.Request, "GetStreamUri") && !strings.Contains(r.Request+r.Reason, "s3cret"), true)
	})

	t.Run("a token's digest is not shown", func(t *testing.T) {
		spoil := reply("GetStreamUri", "NoProfile", "NoConfig")
		spoil.withoutChallenge = true
		r := run(t, options(startProxy(t, camera, spoil), "^MEDIA-7-1-4$"))[0]
		testkit.Equal(t, "masked", strings.Contains(r.Request, `#PasswordDigest">***<`), true)
	})

	t.Run("only the device's address is contacted", func(t *testing.T) {
		elsewhere, err := net.Listen("tcp", "127.0.0.2:0")
		if err != nil {
			testkit.Missing(t, "a second loopback address")
		}
		defer elsewhere.Close()
		for id, spoil := range map[string]tamper{
			"MEDIA-1-1-1": reply("GetServices", `127[^/]*(/onvif/media_)`, elsewhere.Addr().String()+"$1"),
			"MEDIA-6-1-1": reply("GetSnapshotUri", `127[^/]*`, elsewhere.Addr().String()),
			"RTSS-1-1-43": reply("GetStreamUri", `127[^/]*`, elsewhere.Addr().String()),
		} {
			fault{id: id, reason: "only its own address", tamper: spoil}.on(camera)(t)
		}
	})

	t.Run("an interrupted case puts the device back", func(t *testing.T) {
		before := settingsOf(t, camera.ONVIF)
		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		url := startProxy(t, camera, tamper{operation: "RemoveConfiguration", reply: func(text string) string {
			interrupt()
			return text
		}})
		_, err := conformance.Run(ctx, options(url, "^MEDIA2-1-1-6$"))
		testkit.Fails(t, err, "interrupted")
		testkit.Equal(t, "the settings afterwards", settingsOf(t, camera.ONVIF), before)
	})

	t.Run("a device that dies ends the run", func(t *testing.T) {
		listener := testkit.Listen(t)
		var cases atomic.Int32
		o := options(startProxyAt(t, listener, camera, tamper{}), "^DEVICE-1-")
		o.Progress = func(conformance.Result) {
			cases.Add(1)
			listener.Close()
		}
		_, err := conformance.Run(t.Context(), o)
		testkit.Fails(t, err, "stopped answering")
		testkit.Equal(t, "cases", cases.Load(), 3)
	})
}
