package web

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// A fakeBridge has one Monitor and one RuleSet, of the camera "Front gate/1".
type fakeBridge struct {
	ready   bool
	status  Status
	monitor Monitor
	rules   fakeRules
	// host is the last one that Status was given.
	host string
}

func (b *fakeBridge) Ready() bool {
	return b.ready
}

func (b *fakeBridge) Status(host string) Status {
	b.host = host
	return b.status
}

func (b *fakeBridge) Monitor(camera string) *Monitor {
	if camera != "Front gate/1" {
		return nil
	}
	return &b.monitor
}

func (b *fakeBridge) RuleSet(camera string) RuleSet {
	if camera != "Front gate/1" {
		return nil
	}
	return &b.rules
}

func (b *fakeBridge) HasStateFile() bool {
	return true
}

func configFor(b *fakeBridge) Config {
	policy := access.Policy{Users: []access.User{
		{Name: "viewer", Password: "s3cret", Role: access.Viewer}, {Name: "olga", Password: "s3cret", Role: access.Operator},
	}}
	return Config{Address: "127.0.0.1:0", Guard: access.NewGuard(policy, zerolog.Nop()), Version: "1.2.3", Bridge: b}
}

// ask sends no credentials if the password is empty.
func ask(ctx context.Context, config Config, method, url, password string) *httptest.ResponseRecorder {
	request := httptest.NewRequestWithContext(ctx, method, url, nil)
	if password != "" {
		request.SetBasicAuth("viewer", password)
	}
	response := httptest.NewRecorder()
	(&Server{config: config}).handler().ServeHTTP(response, request)
	return response
}

func get(t *testing.T, b *fakeBridge, url string) *httptest.ResponseRecorder {
	t.Helper()
	return ask(t.Context(), configFor(b), http.MethodGet, url, "s3cret")
}

func TestRoutesAndLogins(t *testing.T) {
	for path, c := range map[string]struct {
		stranger, viewer int
		contentType      string
	}{
		"/healthz":     {200, 200, "text/plain"},
		"/readyz":      {200, 200, "text/plain"},
		"/":            {401, 200, "text/html"},
		"/main.js":     {401, 200, "text/javascript"},
		"/style.css":   {401, 200, "text/css"},
		"/status.json": {401, 200, "application/json"},
		"/metrics":     {401, 200, "text/plain"},
		"/live/none":   {401, 404, "text/plain"},
		"/server.go":   {401, 404, "text/plain"},
	} {
		t.Run(path, func(t *testing.T) {
			b := &fakeBridge{ready: true}
			testkit.Equal(t, "without a login", ask(t.Context(), configFor(b), http.MethodGet, path, "").Code, c.stranger)
			testkit.Equal(t, "with a wrong password", ask(t.Context(), configFor(b), http.MethodGet, path, "wrong").Code, c.stranger)
			response := get(t, b, path)
			testkit.Equal(t, "as a viewer", response.Code, c.viewer)
			contentType, _, _ := strings.Cut(response.Header().Get("Content-Type"), ";")
			testkit.Equal(t, "Content-Type", contentType, c.contentType)
			testkit.Equal(t, "sniffing", response.Header().Get("X-Content-Type-Options"), "nosniff")
			testkit.Equal(t, "policy", response.Header().Get("Content-Security-Policy"),
				"default-src 'self'; media-src blob:; frame-ancestors 'none'; base-uri 'none'")
			testkit.Equal(t, "POST", ask(t.Context(), configFor(b), http.MethodPost, path, "s3cret").Code, http.StatusMethodNotAllowed)
		})
	}
}

func TestABridgeThatIsNotReadyStillLives(t *testing.T) {
	server := testkit.Must(Listen(configFor(&fakeBridge{})))
	defer server.Close()
	for path, want := range map[string]string{"/healthz": "200 ok\n", "/readyz": "503 starting or stopping\n"} {
		response := testkit.Must(http.Get("http://" + server.Addr().String() + path))
		testkit.Equal(t, path, fmt.Sprintf("%d %s", response.StatusCode, testkit.Must(io.ReadAll(response.Body))), want)
		response.Body.Close()
	}
}

func fullCamera() Camera {
	return Camera{
		Name: "gate", Format: "bosch", Health: Degraded, LastError: "lost", LastErrorTime: time.Unix(1e9, 0).UTC(), Objects: true,
		ONVIF: "http://a", RTSP: "rtsp://a", Video: &Video{Codec: "H264", Width: 640, Height: 360},
		Sources: []Source{{Key: "source", Address: "rtsp://b", Up: true}},
		Brokers: []Source{{Key: "mqtt", Address: "mqtt://c", Error: "refused"}},
		Readers: 2, Subscribers: 3,
		BitRates: BitRates{Video: 96, Metadata: 104},
		Counts:   Counts{VideoFrames: 4, MetadataFrames: 5, Events: 6, Damaged: 7, Dropped: 8, LostEvents: 9, Reconnects: 10, Restarts: 11},
		Notices:  []string{"n"}, UnmappedClasses: []string{"c"}, UnmappedRules: []string{"r"}, UnusedRules: []string{"u"},
	}
}

// Scripts read these names.
func TestStatusJSON(t *testing.T) {
	b := &fakeBridge{status: Status{ReloadError: "typo", Cameras: []Camera{fullCamera(), {Name: "new", Health: Starting}}}}
	want := `{"version":"1.2.3","reload_error":"typo","cameras":[
		{"name":"gate","format":"bosch","health":"degraded","last_error":"lost","last_error_time":"2001-09-09T01:46:40Z","objects":true,
		"onvif":"http://a","rtsp":"rtsp://a","video":{"codec":"H264","width":640,"height":360},
		"sources":[{"key":"source","address":"rtsp://b","up":true}],
		"brokers":[{"key":"mqtt","address":"mqtt://c","up":false,"error":"refused"}],"readers":2,"subscribers":3,
		"counts":{"video_frames":4,"metadata_frames":5,"events":6,"damaged_records":7,"dropped_frames":8,"lost_events":9,"source_losses":10,"restarts":11},` +
		`"bit_rates":{"video":96,"metadata":104},
		"notices":["n"],"unmapped_classes":["c"],"unmapped_rules":["r"],"unused_rules":["u"]},
		{"name":"new","format":"","health":"starting","objects":false,"onvif":"","rtsp":"","readers":0,"subscribers":0,
		"counts":{"video_frames":0,"metadata_frames":0,"events":0,"damaged_records":0,"dropped_frames":0,"lost_events":0,"source_losses":0,"restarts":0},` +
		`"bit_rates":{"video":0,"metadata":0}}]}`
	testkit.Equal(t, "status", get(t, b, "/status.json").Body.String(), strings.Join(strings.Fields(want), "")+"\n")
}

func TestAddressesAreForTheHostThatWasAsked(t *testing.T) {
	for host, want := range map[string]string{"bridge.example:8080": "bridge.example", "[::1]:8080": "::1", "127.0.0.1": "127.0.0.1"} {
		b := &fakeBridge{}
		get(t, b, "http://"+host+"/status.json")
		testkit.Equal(t, host, b.host, want)
	}
}

// metricsOf returns the bridge's own samples, without their prefix.
func metricsOf(t *testing.T, b *fakeBridge) string {
	t.Helper()
	text := get(t, b, "/metrics").Body.String()
	testkit.Equal(t, "Prometheus's own lint", testkit.Must(promlint.New(strings.NewReader(text)).Lint()), nil)
	var samples strings.Builder
	for line := range strings.Lines(text) {
		if sample, ok := strings.CutPrefix(line, "onvif_bridge_"); ok {
			samples.WriteString(sample)
		}
	}
	return samples.String()
}

func TestMetrics(t *testing.T) {
	testkit.Equal(t, "without cameras", metricsOf(t, &fakeBridge{}), "config_current 1\ninfo{version=\"1.2.3\"} 1\n")
	testkit.Equal(t, "samples", metricsOf(t, &fakeBridge{status: Status{ReloadError: "typo", Cameras: []Camera{fullCamera()}}}),
		`broker_up{broker="mqtt://c",camera="gate"} 0
camera_up{camera="gate"} 0
config_current 0
damaged_records_total{camera="gate"} 7
dropped_frames_total{camera="gate"} 8
events_total{camera="gate"} 6
info{version="1.2.3"} 1
lost_events_total{camera="gate"} 9
metadata_bytes_per_second{camera="gate"} 13
metadata_frames_total{camera="gate"} 5
readers{camera="gate"} 2
restarts_total{camera="gate"} 11
source_losses_total{camera="gate"} 10
source_up{camera="gate",source="source"} 1
subscribers{camera="gate"} 3
video_bytes_per_second{camera="gate"} 12
video_frames_total{camera="gate"} 4
`)
}

func TestHostileTextStaysText(t *testing.T) {
	const name = "<img src=x>\"\\\n"
	b := &fakeBridge{status: Status{Cameras: []Camera{{Name: name, Health: Healthy, LastError: "</script>\xFF"}}}}
	body := get(t, b, "/status.json").Body.Bytes()
	testkit.Equal(t, "the JSON holds markup", bytes.ContainsAny(body, "<>"), false)
	var status Status
	testkit.Check(json.Unmarshal(body, &status))
	testkit.Equal(t, "name", status.Cameras[0].Name, name)
	testkit.Equal(t, "error", status.Cameras[0].LastError, "</script>\uFFFD")

	first, _, _ := strings.Cut(metricsOf(t, b), "\n")
	testkit.Equal(t, "the first sample", first, `camera_up{camera="<img src=x>\"\\\n"} 1`)
}

func TestThePageNeverTurnsTextIntoMarkup(t *testing.T) {
	parsesMarkup := regexp.MustCompile(`innerHTML|outerHTML|insertAdjacentHTML|document\.write|\beval\(`)
	scripts := testkit.Must(fs.Glob(page, "page/*.js"))
	testkit.Equal(t, "main.js is among the scripts", slices.Contains(scripts, "page/main.js"), true)
	for _, name := range scripts {
		testkit.Equal(t, name, string(parsesMarkup.Find(testkit.Must(page.ReadFile(name)))), "")
	}
}
