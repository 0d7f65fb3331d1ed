package bridge

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

const fence = "lines: {Fence: {points: [[0.05, 0.12], [0.3, 0.12]]}}"

func (r *running) addRule(t *testing.T, camera, rule string) {
	t.Helper()
	answer := testkit.Client{URL: withLogin(r.Web) + "rules/" + camera}.Post("application/json", `{"after": `+rule+`}`)
	if answer.Status != http.StatusNoContent {
		t.Fatalf("%d %s", answer.Status, answer.Body)
	}
}

var fraction = regexp.MustCompile(`0\.\d+`)

// awaitStored compares the rules of "cam" as JSON, to the two decimals that a pointer can hit.
func (r *running) awaitStored(t *testing.T, want ...string) {
	t.Helper()
	var got string
	defer func() {
		if t.Failed() {
			t.Log("stored:", got)
		}
	}()
	testkit.Eventually(t, strings.Join(want, ","), func() bool {
		_, stored, _ := r.service.RuleSet("cam").Rules()
		got = fraction.ReplaceAllStringFunc(string(testkit.Must(json.Marshal(stored))), func(number string) string {
			return fmt.Sprint(math.Round(testkit.Must(strconv.ParseFloat(number, 64))*100) / 100)
		})
		return strings.Trim(strings.Replace(got, "null", "", 1), "[]") == strings.Join(want, ",")
	})
}

func TestDrawingByMouseInChromium(t *testing.T) {
	head := strings.Replace(withWeb(), "state: ''", "state: '"+filepath.Join(t.TempDir(), "state.json")+"'", 1) + "cameras:\n"
	yaml := head + entry("cam", "format: json, "+fence)
	b, r := newBrowser(t), startYAML(t, yaml)
	b.run(chromedp.EmulateViewport(1360, 900))
	b.open(withLogin(r.Web))
	b.await(t, `shape("Fence")?.matches(".configured") && buttons() == "Draw a line,Draw a zone" && text("ruleHint") == ""`)
	b.mouse(place{0.2, 0.12}, place{0.2, 0.3})
	testkit.Equal(t, "the configuration's line can be selected", evaluate[bool](b, "!ruleForm.hidden"), false)

	b.click("#drawZone")
	b.mouse(place{0.1, 0.9})
	b.run(chromedp.KeyEvent(kb.Escape))
	b.await(t, `shapes.children.length == 1 && buttons() == "Draw a line,Draw a zone"`)

	b.click("#drawLine")
	b.mouse(place{0.4, 0.96}, place{0.4, 0.5}, place{0.4, 0.3})
	b.fill("name", "fence"+kb.Enter)
	b.await(t, `text("ruleError").includes("needs a name of its own")`)
	b.fill("name", "In\tHuman\tr")
	b.screenshot("form")
	b.click("#saveRule")
	line := `{"name":"In","type":"LineCounting","segments":[[[0.4,0.96],[0.4,0.3]]],"direction":"right","classes":["Human"],"send_crossings":true}`
	r.awaitStored(t, line)
	b.await(t, `ruleForm.hidden && text("ruleError") == ""`)

	b.click("#drawZone")
	for _, corner := range []place{{0.6, 0.4}, {0.8, 0.4}, {0.8, 0.8}, {0.6, 0.8}, {0.6, 0.4}} {
		b.mouse(corner)
	}
	b.fill("loitering", "30"+kb.Enter)
	zone := `{"name":"Zone 1","type":"FieldDetector","field":[[0.6,0.4],[0.8,0.4],[0.8,0.8],[0.6,0.8]],"loitering":"30s"}`
	r.awaitStored(t, line, zone)
	b.await(t, `ruleForm.hidden`)

	b.mouse(place{0.4, 0.8}, place{0.45, 0.8}, place{0.5, 0.8}) // the whole line
	b.mouse(place{0.5, 0.3}, place{0.5, 0.2}, place{0.5, 0.1})  // its end
	b.mouse(place{0.5, 0.53})                                   // the + in its middle
	r.awaitStored(t, strings.Replace(line, "[0.4,0.96],[0.4,0.3]", "[0.5,0.96],[0.5,0.53],[0.5,0.1]", 1), zone)
	b.mouse(place{0.5, 0.1})
	b.run(chromedp.KeyEvent(kb.Delete))
	line = strings.Replace(line, "[0.4,0.96],[0.4,0.3]", "[0.5,0.96],[0.5,0.53]", 1)
	r.awaitStored(t, line, zone)

	r.walk(t, 1)
	b.await(t, `wasLit.has("In") && shape("In").textContent == "In · 1"`)
	r.post(t, `{"objects": [{"id": 2, "class": "person", "box": [0.65, 0.3, 0.75, 0.6]}]}`)
	b.await(t, `wasLit.has("Zone 1") && !wasLit.has("Fence")`)
	b.screenshot("lit")
	r.log.Await(t, `"camera":"cam","user":"admin"`)
	testkit.Equal(t, "exceptions", evaluate[string](b, "exceptions.join()"), "")

	r.stop()
	r = startYAML(t, yaml)
	r.awaitStored(t, line, zone)
	b.open(withLogin(r.Web))
	b.await(t, `shape("In")?.textContent == "In · 1" && shape("Zone 1")`)
	b.click("#copyYAML")
	b.await(t, "wasCopied")
	pasted := strings.ReplaceAll("\n"+evaluate[string](b, "yaml.value"), "\n", "\n    ")
	config := testkit.Must(ParseConfig([]byte(head + "  - name: cam\n    format: json\n    onvif: 127.0.0.1:0" + pasted)))
	_, stored, _ := r.service.RuleSet("cam").Rules()
	testkit.Equal(t, "the YAML's rules", config.values.Cameras[0].OwnRules, stored)

	b.mouse(place{0.7, 0.5})
	b.run(chromedp.KeyEvent(kb.Delete))
	r.awaitStored(t, line)
	b.await(t, `!shape("Zone 1")`)
	b.click("#ruleList button")
	b.click("#deleteRule")
	r.awaitStored(t)
	testkit.Equal(t, "exceptions", evaluate[string](b, "exceptions.join()"), "")
}

func TestDrawingByTouchInChromium(t *testing.T) {
	b, r := newBrowser(t), startYAML(t, withWeb()+"cameras:\n"+entry("cam", "format: json, "+fence))
	b.run(chromedp.EmulateViewport(390, 844, chromedp.EmulateMobile, chromedp.EmulateTouch))
	b.open(strings.Replace(withLogin(r.Web), "admin", "operator", 1))
	b.await(t, `text("ruleHint").includes("no state file")`)

	b.click("#drawLine")
	b.finger(place{0.3, 0.9}, place{0.3, 0.6}, place{0.3, 0.3})
	testkit.Equal(t, "scrolled while drawing", evaluate[float64](b, "scrollY"), 0)
	b.click("#saveRule")
	line := `{"name":"Line 1","type":"LineCounting","segments":[[[0.3,0.9],[0.3,0.3]]],"send_crossings":true}`
	r.awaitStored(t, line)
	b.await(t, `ruleForm.hidden`)

	b.click("#drawZone")
	for _, corner := range []place{{0.5, 0.2}, {0.9, 0.2}, {0.9, 0.9}} {
		b.finger(corner)
	}
	b.click("#finishDrawing")
	b.click("[name=ignore]")
	b.click("#saveRule")
	r.awaitStored(t, line, `{"name":"Zone 1","type":"Ignore","field":[[0.5,0.2],[0.9,0.2],[0.9,0.9]]}`)
	b.await(t, `ruleForm.hidden`)

	b.finger(place{0.8, 0.4})
	b.await(t, `ruleForm.elements.name.value == "Zone 1" && !ruleForm.hidden && document.documentElement.scrollWidth <= 390`)
	b.screenshot("touch")
	b.finger(place{0.94, 0.9}, place{0.94, 0.8}, place{0.94, 0.7}) // A finger need not hit the point.
	r.awaitStored(t, line, `{"name":"Zone 1","type":"Ignore","field":[[0.5,0.2],[0.9,0.2],[0.9,0.7]]}`)
	b.click("#deleteRule")
	r.awaitStored(t, line)
	testkit.Equal(t, "exceptions", evaluate[string](b, "exceptions.join()"), "")
}

func TestOtherClientsRulesAndAViewerInChromium(t *testing.T) {
	const (
		markup = "<img src=x onerror=document.title='run'>"
		doors  = `{"name":"Doors","type":"OccupancyCounting","segments":[[[0.2,0.9],[0.2,0.3]],[[0.4,0.9],[0.4,0.3]]],"disarmed":true,` +
			`"report_time_interval":"5s","reset_times":["03:00:00"]}`
	)
	anything := `{"name":` + string(testkit.Must(json.Marshal(markup))) + `,"type":"ObjectDetection","after":"2s"}`
	b, r := newBrowser(t), startYAML(t, withWeb()+"cameras:\n"+entry("cam", "format: json, "+fence))
	b.run(chromedp.EmulateViewport(1360, 900))
	b.open(withLogin(r.Web))
	b.await(t, `shape("Fence")`)
	r.addRule(t, "cam", doors)
	r.addRule(t, "cam", anything)
	b.await(t, `shape("Doors") && row("`+markup+`")?.textContent.includes("whole picture")`)

	b.mouse(place{0.4, 0.8}, place{0.45, 0.8}, place{0.5, 0.8})
	b.click("[name=motion]")
	b.click("#saveRule")
	edited := strings.NewReplacer("[0.2,", "[0.3,", "[0.4,", "[0.5,", `"disarmed"`, `"motion":true,"disarmed"`).Replace(doors)
	r.awaitStored(t, edited, anything)
	b.await(t, `ruleForm.hidden`)

	b.click("#ruleList li:last-child button")
	b.click("#drawShape")
	for _, corner := range []place{{0.6, 0.4}, {0.9, 0.4}, {0.9, 0.8}} {
		b.mouse(corner)
	}
	b.run(chromedp.KeyEvent(kb.Enter))
	anything = strings.Replace(anything, `"after"`, `"field":[[0.6,0.4],[0.9,0.4],[0.9,0.8]],"after"`, 1)
	r.awaitStored(t, edited, anything)
	b.await(t, `shape("`+markup+`") && document.images.length == 1 && document.title == "onvif-bridge"`)
	testkit.Equal(t, "exceptions", evaluate[string](b, "exceptions.join()"), "")

	b = newBrowser(t) // The first one keeps its login.
	b.run(chromedp.EmulateViewport(1360, 900))
	b.open(strings.Replace(withLogin(r.Web), "admin", "viewer", 1))
	b.await(t, `shape("Doors") && buttons() == "Copy as YAML" && text("ruleHint").includes("role operator")`)
	b.mouse(place{0.5, 0.8}, place{0.6, 0.8})
	b.run(chromedp.KeyEvent(kb.Delete))
	testkit.Equal(t, "a viewer has selected it", evaluate[bool](b, `!ruleForm.hidden || shapes.querySelector(".handle") != null`), false)
	b.screenshot("viewer")
	b.run(chromedp.Evaluate[chromedp.Void](`void fetch(location.origin + "/rules/cam", {method: "POST", headers: {"Content-Type": "application/json"},
		body: JSON.stringify({before: ` + edited + `})}).then(response => window.answered = response.status)`))
	b.await(t, "window.answered == 403")
	r.awaitStored(t, edited, anything)
}

func TestAnONVIFLineRestsOnThePageInChromium(t *testing.T) {
	turning := startDome(t, dome.Options{NoSubStream: true})
	b, r := newBrowser(t), startYAML(t, withWeb()+"cameras:\n"+entry("cam", "format: json, "+deviceKey(turning.URL())))
	r.awaitHealth(t, web.Healthy)
	b.run(chromedp.EmulateViewport(1360, 900))
	b.open(withLogin(r.Web))
	r.client().Call(t, "tan:CreateRules", inAnalytics+onvifRule("Door", "OccupancyCounting", upwards))
	b.await(t, `shape("Door")?.textContent == "Door · 0" && resting.hidden`)
	r.client().Call(t, "tptz:ContinuousMove", inMain+`<tptz:Velocity><tt:PanTilt x="0.001" y="0"/></tptz:Velocity><tptz:Timeout>PT60S</tptz:Timeout>`)
	b.await(t, "resting.checkVisibility()")
	b.screenshot("resting")
	r.client().Call(t, "tptz:Stop", inMain)
	b.await(t, "resting.hidden")

	b.mouse(place{0.55, 0.6})
	b.run(chromedp.KeyEvent(kb.Delete))
	r.awaitStored(t)
}
