package conformance

import (
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const (
	plateRecognition = "tt:LicensePlateRecognition"
	plateTopic       = "tns1:RuleEngine/Recognition/LicensePlate"
)

func checkPlateEvent(t *trial) {
	t.describedRules(plateRecognition)
	description := t.topics()[plateTopic]
	t.require(description != nil, "GetEventProperties lacks %s", plateTopic)
	t.require(!description.True("@IsProperty"), "the licence plate event is declared as a property")
	t.requirePlateMessage(description)
}

func checkPlateRule(t *trial, rule *dom.Node) {
	t.allowItem(rule, "Parameters/IncludeImage", "xs:string")
	t.allowItem(rule, "Parameters/PlateLocation", "xs:string")
	t.allowElement(rule, "Parameters/Region", "tt:Polygon")
	t.allowElement(rule, "Parameters/SnapLine", "tt:Polyline")
	t.requirePlateMessage(t.messagesOf(rule, plateTopic))
}

// requirePlateMessage checks the items that a topic or a rule declares for the event.
func (t *trial) requirePlateMessage(description *dom.Node) {
	t.requireRuleSource(description)
	t.requireItem(description, "Data/Likelihood", "xs:float")
	t.allowItem(description, "Data/Label", "xs:string")
	t.allowItem(description, "Data/ImageUri", "xs:anyURI")
	t.allowItem(description, "Data/VehicleImageURI", "xs:anyURI")
	t.allowElement(description, "Data/BoundingBox", "tt:Rectangle")
	t.allowElement(description, "Data/Image", "xs:base64Binary")
	t.requireElement(description, "Data/LicensePlateInfo", "tt:LicensePlateInfo")
	t.allowElement(description, "Data/VehicleInfo", "tt:VehicleInfo")
	t.allowElement(description, "Data/VehicleImage", "xs:base64Binary")
}

func checkPlateOptions(t *trial) {
	t.describedRules(plateRecognition)
	t.needAnalytics("RuleOptionsSupported")
	contents := map[string][]string{
		"IncludeImage":  {"tt:StringItems", "tt:StringList"},
		"PlateLocation": {"tt:StringItems", "tt:StringList"},
		"Region":        {"tt:PolygonOptions"},
		"SnapLine":      {"tt:IntRange"},
	}
	for _, config := range rules.configurations(t) {
		if !slices.Contains(typesOf(rules.descriptions(t, config), "@Name"), plateRecognition) {
			continue
		}
		answer := t.call("tan:GetRuleOptions", named("<RuleType%s>%s</RuleType>", plateRecognition), ofConfiguration(config))
		for _, option := range answer.All("RuleOptions") {
			name := option.Text("@Name")
			wanted := contents[name]
			hasContent := slices.ContainsFunc(option.All("*"), func(n *dom.Node) bool { return slices.Contains(wanted, n.Name()) })
			t.require(wanted == nil || hasContent, "the option %s has no %s", name, strings.Join(wanted, " or "))
		}
	}
}
