package conformance_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// A ruleStore answers for a camera's rules. It has one type, tt:LineCounting, with one parameter.
type ruleStore struct {
	// declaration describes the parameter, which is named Segments. Its option has the given content, if any.
	declaration, option string
	// spoil edits what the store answers to one operation.
	spoil tamper

	mutex sync.Mutex
	// parameters has those of each rule, by its name.
	parameters map[string]string
	modified   []string
}

func (s *ruleStore) rules(element string) string {
	var all strings.Builder
	for name, parameters := range s.parameters {
		fmt.Fprintf(&all, `<%s Name=%q Type="tt:LineCounting">%s</%[1]s>`, element, name, parameters)
	}
	return all.String()
}

// carryOut returns the content of the response, and whether the store has the operation.
func (s *ruleStore) carryOut(request *etree.Element) (content string, known bool) {
	switch request.Tag {
	case "GetSupportedRules":
		return `<tan:SupportedRules><tt:RuleDescription Name="tt:LineCounting" maxInstances="1">` +
			element("Parameters", s.declaration) + `</tt:RuleDescription></tan:SupportedRules>`, true
	case "GetRuleOptions":
		if s.option != "" {
			content = `<tan:RuleOptions Name="Segments">` + s.option + `</tan:RuleOptions>`
		}
	case "GetRules":
		content = s.rules("tan:Rule")
	case "GetAnalyticsConfigurations":
		content = `<tr2:Configurations token="analytics_config">` + element("RuleEngineConfiguration", s.rules("tt:Rule")) + `</tr2:Configurations>`
	case "CreateRules", "ModifyRules":
		rule := request.SelectElement("Rule")
		parameters := testkit.Must(etree.NewDocumentWithRoot(rule.SelectElement("Parameters").Copy()).WriteToString())
		parameters = replace(` xmlns:\w+="[^"]*"`, "")(parameters)
		s.parameters[rule.SelectAttrValue("Name", "")] = parameters
		if request.Tag == "ModifyRules" {
			s.modified = append(s.modified, parameters)
		}
	case "DeleteRules":
		delete(s.parameters, request.SelectElement("RuleName").Text())
	default:
		return "", false
	}
	return content, true
}

func (s *ruleStore) tamper() tamper {
	claims := reply("GetServices", `RuleOptionsSupported="false"`, `RuleOptionsSupported="true"`)
	claims.answer = func(text string) string {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		request := testkit.XML([]byte(text)).FindElement("//Body/*")
		content, known := "", true
		if s.spoil.pretend != request.FullTag()+"Response" {
			content, known = s.carryOut(request)
		}
		if !known {
			return ""
		}
		if request.Tag == s.spoil.operation {
			content = s.spoil.reply.apply(content)
		}
		return fmt.Sprintf(`<e:Envelope xmlns:e="http://www.w3.org/2003/05/soap-envelope" xmlns:xs="http://www.w3.org/2001/XMLSchema" `+
			`xmlns:tt="http://www.onvif.org/ver10/schema"><e:Body><%[1]sResponse xmlns:%s=%q>%s</%[1]sResponse></e:Body></e:Envelope>`,
			request.FullTag(), request.Space, request.NamespaceURI(), content)
	}
	return claims
}

func TestRules(t *testing.T) {
	t.Parallel()
	const withOptions, withoutOptions = "ANALYTICS-6-1-6", "ANALYTICS-6-1-7"
	camera := startCamera(t)
	simple := func(itemType string) string { return simpleItem("Segments", itemType) }
	polyline := elementItem("Segments", "tt:Polyline")
	polygon := elementItem("Segments", "tt:Polygon")
	points := optionRange("IntRange", "2", "2")

	for _, c := range []struct{ id, declaration, option, want string }{
		{withOptions, simple("xs:string"), element("StringList", "Left Right"), `Value="Left"`},
		{withOptions, simple("xs:int"), element("IntList", "4 8"), `Value="4"`},
		{withOptions, simple("xs:float"), optionRange("FloatRange", "0.1", "1"), `Value="0.1"`},
		{withOptions, simple("xs:duration"), optionRange("DurationRange", "PT2S", "PT1H"), `Value="PT2S"`},
		{withOptions, elementItem("Segments", "tt:StringItems"), element("StringItems", element("Item", "a b")), element("Item", "a b")},
		{withOptions, polyline, points, `<tt:Point x="0.530" y="0.530"/><tt:Point x="-0.530" y="-0.530"/></tt:Polyline>`},
		{withOptions, polygon, element("PolygonOptions", element("RectangleOnly", "true")), `<tt:Point x="0.500" y="-0.500"/>`},
		{withOptions, polygon, element("PolygonOptions"), "</tt:Polygon>"},
		{withoutOptions, simple("xs:boolean"), "", `Value="true"`},
		{withoutOptions, elementItem("Segments", "tt:IntRectangle"), "", `width="250"`},
		{withoutOptions, polygon, "", `<tt:Point x="-0.500" y="0.500"/>`},
	} {
		// The case creates a rule in the first store, and takes the one that the second has.
		for _, before := range []map[string]string{{}, {"Gate": "<tt:Parameters/>"}} {
			store := &ruleStore{declaration: c.declaration, option: c.option, parameters: maps.Clone(before)}
			requirePassed(t, options(startProxy(t, camera, store.tamper()), "^("+c.id+"|ANALYTICS-6-1-[45])$"))
			store.mutex.Lock()
			testkit.Equal(t, c.want+" was set", slices.ContainsFunc(store.modified, func(p string) bool { return strings.Contains(p, c.want) }), true)
			testkit.Equal(t, "the rules afterwards", store.parameters, before)
			store.mutex.Unlock()
		}
	}

	counter := &ruleStore{declaration: polyline, option: points}
	requirePassed(t, options(startProxy(t, camera, counter.tamper()), "^ANALYTICS-9-1-2$"))
	for _, f := range []fault{
		{"a rule that is not created", "ANALYTICS-6-1-4", "is not listed", pretend("tan:CreateRules")},
		{"a rule that stays", "ANALYTICS-6-1-5", "still listed", pretend("tan:DeleteRules")},
		{"a change that is forgotten", withOptions, "GetRules does not give", pretend("tan:ModifyRules")},
		{"a line that moves", withOptions, "GetRules does not give", reply("GetRules", `x="0.530"`, `x="0.6"`)},
		{"a change that Media2 lacks", withOptions, "Media2 does not give", reply("GetAnalyticsConfigurations", "<tt:ElementItem.*</tt:ElementItem>", "")},
		{"points as a range of floats", "ANALYTICS-9-1-2", "no tt:IntRange", reply("GetRuleOptions", "IntRange", "FloatRange")},
		{"an interval as a number", "ANALYTICS-9-1-2", "no tt:DurationRange", reply("GetRuleOptions", "Segments", "ReportTimeInterval")},
	} {
		store := &ruleStore{declaration: polyline, option: points, spoil: f.tamper, parameters: map[string]string{}}
		f.tamper = store.tamper()
		t.Run(f.name, f.on(camera))
	}
}
