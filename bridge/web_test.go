package bridge

import (
	"context"
	"encoding/json"
	"flag"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

var screenshots = flag.String("screenshots", "", "a `folder` for pictures of the status page")

func withWeb() string {
	return strings.Replace(onLoopback, "web: ''", "web: 127.0.0.1:0", 1) + withUsers
}

func TestHealthStatusAndMetrics(t *testing.T) {
	t.Parallel()
	engine, camera := newMockEngine(t), testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media, Login: "basic", Password: "another"})
	r := startYAML(t, withWeb()+"cameras:\n"+entry("good", engine.keys())+entry("bad", "format: axis, source: '"+withLogin(camera.URL())+"'"))
	for path, want := range map[string]int{"healthz": 200, "readyz": 200, "": 401, "main.js": 401, "status.json": 401, "metrics": 401, "live/good": 401} {
		testkit.Equal(t, "without a login, /"+path, do(testkit.Must(http.NewRequest(http.MethodGet, r.Web+path, nil))).Status, want)
	}
	testkit.Equal(t, "an unknown camera", get(withLogin(r.Web)+"live/none").Status, 404)

	engine.send(strings.Replace(onePerson, "Person", "Pram", 1) + ruleEvent("Tailgate", "tailgating", 1))
	reader := r.play(t, testkit.ReaderOptions{})
	reader.Await(t, 0, "Tailgate")
	r.log.Await(t, "source lost")
	body, status := get(withLogin(r.Web)+"status.json").Body, web.Status{}
	testkit.Check(json.Unmarshal(body, &status))
	good, bad := status.Cameras[0], status.Cameras[1]
	testkit.Equal(t, "good", []string{string(good.Health), good.ONVIF, good.RTSP, good.UnmappedClasses[0], good.UnmappedRules[0]},
		[]string{"ok", r.Cameras[0].ONVIF, r.Cameras[0].RTSP, "Pram", "Tailgate"})
	testkit.Equal(t, "bad", []string{string(bad.Health), bad.LastError}, []string{"down", "source: the source refused the user name or password"})

	metrics := string(get(withLogin(r.Web) + "metrics").Body)
	for _, want := range []string{
		`camera_up{camera="good"} 1`, `camera_up{camera="bad"} 0`, `readers{camera="good"} 1`, `metadata_frames_total{camera="good"} 1`,
		`source_up{camera="bad",source="source"} 0`, "config_current 1",
	} {
		testkit.Equal(t, want, strings.Contains(metrics, "\nonvif_bridge_"+want+"\n"), true)
	}
	testkit.Equal(t, "Prometheus's own lint", testkit.Must(promlint.New(strings.NewReader(metrics)).Lint()), nil)
	testkit.Equal(t, "a password is shown", strings.Contains(string(body)+metrics, password), false)
}

// A browser is Chromium, which can reach nothing but loopback.
type browser struct {
	tab context.Context //nolint:containedctx // chromedp keeps the tab in it.
}

func newBrowser(t *testing.T) *browser {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 4*testkit.Patience)
	t.Cleanup(cancel)
	ctx, closeProcess := chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testkit.Tool(t, "chromium")),
		chromedp.NoSandbox, chromedp.WSURLReadTimeout(2*testkit.Patience), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(closeProcess)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	return &browser{ctx}
}

func (b *browser) run(steps ...chromedp.Action[chromedp.Void]) {
	testkit.Check(chromedp.Do(b.tab, steps...))
}

// open loads a page afresh, with the functions that the conditions use.
func (b *browser) open(url string) {
	b.run(chromedp.Navigate("about:blank"), chromedp.Navigate(url))
	b.run(chromedp.Evaluate[chromedp.Void](string(testkit.Must(os.ReadFile("testdata/status_page.js")))))
}

func (b *browser) await(t *testing.T, condition string) {
	t.Helper()
	testkit.Eventually(t, condition, func() bool {
		return testkit.Must(chromedp.Run(b.tab, chromedp.Evaluate[bool]("Boolean("+condition+")")))
	})
}

func (b *browser) screenshot(name string) {
	if *screenshots != "" {
		testkit.Check(os.WriteFile(filepath.Join(*screenshots, name+".png"), testkit.Must(chromedp.Run(b.tab, chromedp.CaptureScreenshot())), 0o600))
	}
}

// It is not parallel, as a browser that is starved shows few pictures.
func TestStatusPageInChromium(t *testing.T) {
	const markup = "<img src=x onerror=document.title='run'>"
	b, engine := newBrowser(t), newMockEngine(t)
	r := startYAML(t, withWeb()+simulated(t)+entry("engine", engine.keys()))
	r.addRule(t, "bosch", `{"name": "Westbound", "type": "LineCounting", "send_crossings": true, "direction": "left", "segments": [[[0.7, 0.98], [0.7, 0.72]]]}`)
	r.addRule(t, "bosch", `{"name": "Lawn", "type": "FieldDetector", "classes": ["Human"], "field": [[0.2, 0.46], [0.55, 0.46], [0.59, 0.66], [0.16, 0.66]]}`)
	b.run(chromedp.EmulateViewport(1360, 900))
	b.open(withLogin(r.Web) + "#bosch")

	// The car moves six pixels a frame, so a box that is a frame late is that far off.
	b.await(t, "offsets.length >= 15")
	if offset := testkit.Must(chromedp.Run(b.tab, chromedp.Evaluate[float64]("offsets.toSorted((a, b) => a - b)[offsets.length >> 1]"))); offset > 3 {
		t.Errorf("the box is %.1f pixels off the car", offset)
	}
	b.await(t, `text("events").includes("Gate") && text("record").startsWith("0000  00 01") && text("document").includes("<tt:Polygon>")`)
	b.await(t, `row("Westbound").querySelector("output").value > 0 && row("Lawn").matches(".lit")`)
	b.await(t, `extent(overlay, isYellow)?.left > 150 && extent(overlay, isYellow).left < 300 && extent(overlay, isGrid)`)
	b.screenshot("desktop")
	b.await(t, `rtsp.value == "`+r.Cameras[1].RTSP+`" && onvif.value == "`+r.Cameras[1].ONVIF+`"`)

	b.run(chromedp.EmulateViewport(390, 1400), chromedp.Click(`a[href="#vivotek"]`))
	b.await(t, `text("name") == "vivotek" && picture.width == 640 && extent(picture, isRed) && extent(overlay, isGrid)`)
	b.await(t, "document.documentElement.scrollWidth <= 390")
	b.screenshot("phone")

	b.run(chromedp.Click(`a[href="#engine"]`))
	b.await(t, `text("caption") == "Metadata only" && text("events").includes("MotionAlarm")`)
	escaped := strings.ReplaceAll(markup, "<", "&lt;")
	engine.send(strings.Replace(onePerson, "Person", escaped, 1) + ruleEvent(escaped, "tailgating", 1))
	b.await(t, `text("advice").includes("`+markup+`") && text("events").includes("`+markup+`") && text("record").includes("onerror")`)
	b.await(t, `document.images.length == 1 && document.title == "onvif-bridge"`)
	b.await(t, `performance.getEntriesByType("resource").every(entry => new URL(entry.name).host == location.host)`)

	r.stop()
	b.await(t, `text("alert").includes("does not answer")`)
	testkit.Equal(t, "exceptions", testkit.Must(chromedp.Run(b.tab, chromedp.Evaluate[string]("exceptions.join()"))), "")
}
