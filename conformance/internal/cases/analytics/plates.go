package analytics

import (
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

const (
	plateRecognition = "tt:LicensePlateRecognition"
	plateTopic       = "tns1:RuleEngine/Recognition/LicensePlate"
)

func checkPlateEvent(t *engine.T) {
	describedRules(t, plateRecognition)
	description := events.DeclaredTopics(t)[plateTopic]
	t.Require(description != nil, "GetEventProperties lacks %s", plateTopic)
	t.Require(!description.True("@IsProperty"), "the licence plate event is declared as a property")
	requirePlateMessage(t, description)
}

func checkPlateRule(t *engine.T, rule *dom.Node) {
	allowItem(t, rule, "Parameters/IncludeImage", "xs:string")
	allowItem(t, rule, "Parameters/PlateLocation", "xs:string")
	allowElement(t, rule, "Parameters/Region", "tt:Polygon")
	allowElement(t, rule, "Parameters/SnapLine", "tt:Polyline")
	requirePlateMessage(t, messagesOf(t, rule, plateTopic))
}

// requirePlateMessage checks the items that a topic or a rule declares for the event.
func requirePlateMessage(t *engine.T, description *dom.Node) {
	requireRuleSource(t, description)
	requireItem(t, description, "Data/Likelihood", "xs:float")
	allowItem(t, description, "Data/Label", "xs:string")
	allowItem(t, description, "Data/ImageUri", "xs:anyURI")
	allowItem(t, description, "Data/VehicleImageURI", "xs:anyURI")
	allowElement(t, description, "Data/BoundingBox", "tt:Rectangle")
	allowElement(t, description, "Data/Image", "xs:base64Binary")
	requireElement(t, description, "Data/LicensePlateInfo", "tt:LicensePlateInfo")
	allowElement(t, description, "Data/VehicleInfo", "tt:VehicleInfo")
	allowElement(t, description, "Data/VehicleImage", "xs:base64Binary")
}

func checkPlateOptions() engine.Check {
	return checkOptionContents(plateRecognition, map[string][]string{
		"IncludeImage":  {"tt:StringItems", "tt:StringList"},
		"PlateLocation": {"tt:StringItems", "tt:StringList"},
		"Region":        {"tt:PolygonOptions"},
		"SnapLine":      {"tt:IntRange"},
	})
}
