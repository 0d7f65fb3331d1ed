package bridge

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
)

const (
	inAnalytics = "<tan:ConfigurationToken>analytics_config</tan:ConfigurationToken>"
	upwards     = `<tt:ElementItem Name="Segments"><tt:Polyline><tt:Point x="0.1" y="-1"/><tt:Point x="0.1" y="1"/></tt:Polyline></tt:ElementItem>`
	lowerLeft   = `<tt:ElementItem Name="Field"><tt:Polygon><tt:Point x="-1" y="0"/><tt:Point x="0" y="0"/><tt:Point x="0" y="-1"/><tt:Point x="-1" y="-1"/>` +
		`</tt:Polygon></tt:ElementItem>`
)

func onvifRule(name, ruleType, parameters string) string {
	return fmt.Sprintf(`<tan:Rule Name=%q Type="tt:%s"><tt:Parameters>%s</tt:Parameters></tan:Rule>`, name, ruleType, parameters)
}

func item(name, value string) string {
	return fmt.Sprintf(`<tt:SimpleItem Name=%q Value=%q/>`, name, value)
}

// walk takes a person from the lower left of the picture to the lower right.
func (r *running) walk(t *testing.T, id int) {
	t.Helper()
	for x := 0.1; x < 0.9; x += 0.02 {
		r.post(t, fmt.Sprintf(`{"objects": [{"id": %d, "class": "person", "box": [%g, 0.5, %g, 0.9]}]}`, id, x, x+0.05))
	}
}

func TestEachTypeOfRuleMadeThroughONVIFRaisesItsEvent(t *testing.T) {
	t.Parallel()
	r := startBridge(t, "format: json, track_timeout: 1h")
	c := r.client()
	pullPoint := subscribe(t, c, "")
	c.Call(t, "tan:CreateRules", inAnalytics+onvifRule("Right", "LineDetector", item("Direction", "Right")+upwards)+
		onvifRule("Left", "LineDetector", item("Direction", "Left")+upwards)+onvifRule("Field", "FieldDetector", lowerLeft)+
		onvifRule("Stay", "LoiteringDetector", item("TimeThreshold", "PT0S")+lowerLeft)+onvifRule("Count", "LineCounting", upwards)+
		onvifRule("Cars", "LineCounting", item("ClassFilter", "Vehicle")+upwards)+onvifRule("Seen", "ObjectDetection", item("ClassFilter", "Person"))+
		onvifRule("Inside", "OccupancyCounting", upwards)+onvifRule("Empty", "FieldDetector", ""))
	r.walk(t, 7)
	var got []string
	for _, e := range pullUntil(t, pullPoint, "OccupancyCounter", "1") {
		value := cmp.Or(e.Data["IsInside"], e.Data["Count"], e.Data["ObjectId"], e.Data["ClassTypes"])
		if rule := e.Source["Rule"]; rule != "" && rule != "Motion" && rule != "Objects" && value != "" && value != "false" && value != "0" {
			got = append(got, rule+"="+value)
		}
	}
	slices.Sort(got)
	testkit.Equal(t, "events", got, []string{"Count=1", "Field=true", "Inside=1", "Right=7", "Seen=Human", "Stay=7"})
	for _, operation := range []string{"tan:GetRules", "tan:GetSupportedRules", "tan:GetRuleOptions", "tr2:GetAnalyticsConfigurations"} {
		c.Call(t, operation, inAnalytics)
	}
	testkit.Validate(t, r.answers.All()...)
}

func TestEditsOfRulesAreAllOrNothingAndNameTheirFault(t *testing.T) {
	t.Parallel()
	r := startBridge(t, "format: json, lines: {Fixed: {points: [[0, 0], [1, 1]]}}, rules: {1: {name: Vendor, type: line}}")
	c := r.client()
	c.Call(t, "tan:CreateRules", inAnalytics+onvifRule("Own", "LineDetector", item("Direction", "Left")+upwards))
	before := c.Call(t, "tan:GetRules", inAnalytics)
	fresh, tooMany := onvifRule("Fresh", "FieldDetector", ""), ""
	for i := range rules.MaxRules {
		tooMany += onvifRule(strconv.Itoa(i), "FieldDetector", "")
	}
	point := `<tt:Point x="0.1" y="1"/>`
	for _, step := range []struct{ operation, arguments, fault, reason string }{
		{"CreateRules", fresh + onvifRule("own", "FieldDetector", ""), "RuleAlreadyExistent", ""},
		{"CreateRules", onvifRule("Fixed", "LineDetector", ""), "RuleAlreadyExistent", ""},
		{"CreateRules", onvifRule("Vendor", "LineDetector", ""), "RuleAlreadyExistent", ""},
		{"CreateRules", onvifRule("", "LineDetector", ""), "InvalidRule", "name is empty"},
		{"CreateRules", onvifRule("A", "Ignore", ""), "InvalidRule", "no such type"},
		{"CreateRules", onvifRule("A", "LineDetector", strings.Replace(upwards, point, "", 1)), "InvalidRule", "too few points"},
		{"CreateRules", onvifRule("A", "LineDetector", strings.ReplaceAll(upwards, "0.1", "320")), "InvalidRule", "pixels"},
		{"CreateRules", onvifRule("A", "FieldDetector", `<tt:ElementItem Name="Field"><tt:Polygon/></tt:ElementItem>`), "InvalidRule", "too few points"},
		{"CreateRules", onvifRule("A", "FieldDetector", upwards), "InvalidRule", `no parameter "Segments"`},
		{"CreateRules", onvifRule("A", "LineDetector", item("Direction", "Up")), "InvalidRule", "Direction: expected"},
		{"CreateRules", tooMany, "TooManyRules", "limit is 64"},
		{"ModifyRules", onvifRule("Own", "LineDetector", item("Direction", "Any")) + fresh, "RuleNotExistent", ""},
		{"ModifyRules", onvifRule("Own", "LineCounting", ""), "TypeChangeProhibited", ""},
		{"ModifyRules", onvifRule("Fixed", "LineDetector", upwards), "InvalidRule", "configuration file"},
		{"DeleteRules", tag("tan:RuleName", "Own") + tag("tan:RuleName", "None"), "RuleNotExistent", ""},
		{"DeleteRules", tag("tan:RuleName", "Fixed"), "FixedRules", ""},
		{"DeleteRules", tag("tan:RuleName", "Vendor"), "FixedRules", ""},
	} {
		got := c.Try("tan:"+step.operation, inAnalytics+step.arguments)
		if got.Fault() != "ter:"+step.fault || !strings.Contains(got.Text("Reason/Text"), step.reason) {
			t.Errorf("%s %.200s: %s", step.operation, step.arguments, got.Body)
		}
	}
	viewer := c
	viewer.User = "viewer"
	testkit.Equal(t, "a viewer", viewer.Try("tan:CreateRules", inAnalytics+fresh).Fault(), "ter:NotAuthorized")

	// All that was read can be sent back, the fixed rules too.
	all := regexp.MustCompile(`<tan:Rule .*</tan:Rule>`).Find(before.Body)
	c.Call(t, "tan:ModifyRules", inAnalytics+string(all))
	testkit.Equal(t, "rules", string(c.Call(t, "tan:GetRules", inAnalytics).Body), string(before.Body))
	c.Call(t, "tan:ModifyRules", inAnalytics+onvifRule("Own", "LineDetector", item("Armed", "false")))
	after := c.Call(t, "tan:GetRules", inAnalytics)
	testkit.Equal(t, "what was left out", after.Texts("Rule[@Name='Own']//Point/@x"), []string{"0.1", "0.1"})
	testkit.Equal(t, "what was given", after.Text("Rule[@Name='Own']//SimpleItem[@Name='Armed']/@Value"), "false")
}

func TestRulesAndCountsOutlastARestartAReloadAndACopyIntoTheConfiguration(t *testing.T) {
	t.Parallel()
	state := filepath.Join(t.TempDir(), "state")
	file := func(keys string) string {
		return strings.Replace(onLoopback, "state: ''", "state: '"+state+"'", 1) + withUsers + "cameras:\n" + entry("cam", "format: json"+keys)
	}
	path := testkit.WriteFile(t, "bridge.yml", []byte(file("")))
	r := startFile(t, path, Options{})
	r.client().Call(t, "tan:CreateRules", inAnalytics+onvifRule("In", "LineCounting", upwards))
	count := 0
	walkOnce := func() {
		pullPoint := subscribe(t, r.client(), "")
		r.walk(t, count+1)
		told := testkit.Values(pullUntil(t, pullPoint, "Aggregation/Counter", strconv.Itoa(count+1)), "Aggregation/Counter", "Count")
		testkit.Equal(t, "counts", told, []string{strconv.Itoa(count), strconv.Itoa(count + 1)})
		count++
	}
	walkOnce()
	testkit.Eventually(t, "the count to be on the disk, as a kill would find it", func() bool {
		return bytes.Contains(testkit.Must(os.ReadFile(state)), []byte(`"value": 1`))
	})
	walkOnce()
	r.stop()

	r = startFile(t, path, Options{})
	walkOnce()
	for _, keys := range []string{", serial: restarted", ", serial: restarted, lines: {In: {points: [[0.4, 1], [0.4, 0]], count: true}}", ""} {
		testkit.Equal(t, "error", r.save(t, file(keys)), "")
		walkOnce()
		testkit.Equal(t, "rules", len(r.client().Call(t, "tan:GetRules", inAnalytics).All("Rule[@Name='In']")), 1)
	}
}

func TestRulesRestWhileAClientTurnsTheCamera(t *testing.T) {
	t.Parallel()
	r := beforeDome(t, dome.Options{NoSubStream: true}, ", format: json, lines: {In: {points: [[0.5, 1], [0.5, 0]], count: true}}")
	state := func() rules.State {
		_, _, states := r.service.cameras[0].Rules()
		return states[0]
	}
	r.client().Call(t, "tptz:ContinuousMove", inMain+`<tptz:Velocity><tt:PanTilt x="0.001" y="0"/></tptz:Velocity><tptz:Timeout>PT60S</tptz:Timeout>`)
	r.walk(t, 1)
	r.client().Call(t, "tptz:Stop", inMain)
	testkit.Eventually(t, "the rules to go on", func() bool { return !state().Resting })
	testkit.Equal(t, "while it turned", state().Count, 0)
	r.walk(t, 2)
	testkit.Eventually(t, "a count", func() bool { return state().Count == 1 })
}
