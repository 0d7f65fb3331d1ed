package conformance_test

import (
	"fmt"
	"testing"
)

// plateFormat is a simulated camera that reads licence plates.
const plateFormat = "frigate"

func simpleItem(name, itemType string) string {
	return fmt.Sprintf(`<tt:SimpleItemDescription Name=%q Type=%q/>`, name, itemType)
}

func elementItem(name, itemType string) string {
	return fmt.Sprintf(`<tt:ElementItemDescription Name=%q Type=%q/>`, name, itemType)
}

// plateMessageFaults spoil the event's declaration, which both GetEventProperties and GetSupportedRules give.
func plateMessageFaults(id, operation string) []fault {
	const likelihood = `<tt:SimpleItemDescription Name="Likelihood"`
	added := func(item string) tamper { return reply(operation, likelihood, item+"$0") }
	return []fault{
		{"no video source", id, "Source/VideoSource", reply(operation, `Name="VideoSource"`, `Name="Camera"`)},
		{"no rule", id, "Source/Rule", reply(operation, `Name="Rule"`, `Name="Name"`)},
		{
			"a configuration as text", id, "Source/AnalyticsConfiguration",
			reply(operation, `<tt:Source>`, "$0"+simpleItem("AnalyticsConfiguration", "xs:string")),
		},
		{"no likelihood", id, "Data/Likelihood", reply(operation, `"Likelihood"`, `"Score"`)},
		{"a likelihood in per cent", id, "not xs:float", reply(operation, `xs:float`, `xs:int`)},
		{"no plate", id, "Data/LicensePlateInfo", reply(operation, `Name="LicensePlateInfo"`, `Name="Plate"`)},
		{"a plate as text", id, "not tt:LicensePlateInfo", reply(operation, `tt:LicensePlateInfo`, `xs:string`)},
		{"a vehicle as text", id, "not tt:VehicleInfo", reply(operation, `tt:VehicleInfo`, `xs:string`)},
		{"a label as a number", id, "Data/Label", added(simpleItem("Label", "xs:int"))},
		{"an image's URI as text", id, "Data/ImageUri", added(simpleItem("ImageUri", "xs:string"))},
		{"a vehicle's URI as text", id, "Data/VehicleImageURI", added(simpleItem("VehicleImageURI", "xs:string"))},
		{"a box as a polygon", id, "Data/BoundingBox", added(elementItem("BoundingBox", "tt:Polygon"))},
		{"an image as text", id, "Data/Image ", added(elementItem("Image", "xs:string"))},
		{"a vehicle's image as text", id, "Data/VehicleImage ", added(elementItem("VehicleImage", "xs:string"))},
	}
}

func plateFaults() []fault {
	const event, rule = "ANALYTICS-2-1-3", "ANALYTICS-8-1-1"
	parameter := func(item string) tamper {
		return reply("GetSupportedRules", `<tt:Parameters/>`, "<tt:Parameters>"+item+"</tt:Parameters>")
	}
	faults := []fault{
		{"no topic", event, "GetEventProperties lacks", reply("GetEventProperties", `Recognition\b`, "Reading")},
		{"a property", event, "as a property", reply("GetEventProperties", `IsProperty="false"`, `IsProperty="true"`)},
		{"no maxInstances", rule, "maxInstances", reply("GetSupportedRules", ` maxInstances="\d+"`, "")},
		{"another topic", rule, "does not send", reply("GetSupportedRules", `Recognition/LicensePlate`, "Recognition/Face")},
		{"IncludeImage as a switch", rule, "Parameters/IncludeImage", parameter(simpleItem("IncludeImage", "xs:boolean"))},
		{"PlateLocation as a number", rule, "Parameters/PlateLocation", parameter(simpleItem("PlateLocation", "xs:int"))},
		{"Region as a line", rule, "Parameters/Region", parameter(elementItem("Region", "tt:Polyline"))},
		{"SnapLine as a polygon", rule, "Parameters/SnapLine", parameter(elementItem("SnapLine", "tt:Polygon"))},
	}
	faults = append(faults, plateMessageFaults(event, "GetEventProperties")...)
	return append(faults, plateMessageFaults(rule, "GetSupportedRules")...)
}

// withRuleOption claims RuleOptionsSupported, which the bridge does not, and gives every rule one option.
func withRuleOption(name, content string) tamper {
	option := fmt.Sprintf(`<tan:RuleOptions xmlns:tt="http://www.onvif.org/ver10/schema" Name=%q><tt:%s/></tan:RuleOptions>`, name, content)
	return reply("(GetServices|GetRuleOptions)",
		`RuleOptionsSupported="false"`, `RuleOptionsSupported="true"`,
		`<tan:GetRuleOptionsResponse([^>]*)/>`, "<tan:GetRuleOptionsResponse$1>"+option+"</tan:GetRuleOptionsResponse>")
}

func TestLicencePlates(t *testing.T) {
	t.Parallel()
	camera := startBridge(t, onLoopback+cameraOf(simulate(t), plateFormat, "cam", loopback+":0"))[0]
	requirePassed(t, options(camera.ONVIF, "^RTSS-1-1-31$|^ANALYTICS-(2-1-3|5-1-5|8-1-1)$"))

	// This fault takes a recording of the stream, so it runs beside the others.
	unsampled := fault{"plates that no sample shows", "ANALYTICS-5-1-5", "no sample does", reply("GetSupportedMetadata", "tt:LicensePlateInfo", "tt:Other")}
	var waiting together
	defer waiting.Wait()
	waiting.run(t, unsampled.name, unsampled.on(camera))
	for _, f := range plateFaults() {
		t.Run(f.id+" "+f.name, f.on(camera))
	}

	const id = "ANALYTICS-8-1-2"
	for name, content := range map[string]string{
		"IncludeImage": "StringItems", "PlateLocation": "StringList", "Region": "PolygonOptions", "SnapLine": "IntRange",
	} {
		t.Run(id+" "+name, func(t *testing.T) {
			requirePassed(t, options(startProxy(t, camera, withRuleOption(name, content)), "^"+id+"$"))
			fault{id: id, reason: "the option " + name + " has no", tamper: withRuleOption(name, "FloatRange")}.on(camera)(t)
		})
	}
}
