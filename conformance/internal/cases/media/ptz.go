package media

import (
	"slices"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// AnyNode lets AddPTZ choose among the configurations of all nodes.
const AnyNode = ""

// CompatiblePTZ returns the PTZ configurations that a profile could take.
func CompatiblePTZ(t *engine.T, profile *dom.Node) []*dom.Node {
	return t.Call("tptz:GetCompatibleConfigurations", OfProfile(profile)).All("PTZConfiguration")
}

// AddPTZ gives a profile a PTZ configuration of a node, and reports whether there is one that it takes.
func (m Service) AddPTZ(t *engine.T, profile *dom.Node, nodeToken string) bool {
	isOfOther := func(config *dom.Node) bool { return nodeToken != AnyNode && config.Text("NodeToken") != nodeToken }
	if m == Media2 || t.Capabilities("tptz").True("@GetCompatibleConfigurations") {
		compatible := slices.DeleteFunc(CompatiblePTZ(t, profile), isOfOther)
		if len(compatible) > 0 {
			m.Add(t, profile, PTZ, compatible[0])
		}
		return len(compatible) > 0
	}
	// An older device tells what is compatible only by refusing the rest.
	const operation = "trt:AddPTZConfiguration"
	for _, config := range slices.DeleteFunc(t.Call("tptz:GetConfigurations").All("PTZConfiguration"), isOfOther) {
		if t.Send(t.Endpoint(operation), operation, OfProfile(profile), OfConfiguration(config)).Fault() == "" {
			m.requireIn(t, profile, PTZ, config)
			return true
		}
	}
	return false
}

// SelectPTZ makes a metadata configuration stream as much of the PTZ status as its options offer, and reports whether they offer any.
func SelectPTZ(config, options *dom.Node) bool {
	can := options.Find("PTZStatusFilterOptions")
	status := can.True("PanTiltStatusSupported") || can.True("ZoomStatusSupported")
	position := can.True("PanTiltPositionSupported") || can.True("ZoomPositionSupported")
	config.Remove("PTZStatus")
	order := []string{"PTZStatus", "Status", "Position", "Events", "Analytics", "Multicast"}
	config.Put("PTZStatus/Status", strconv.FormatBool(status), order)
	config.Put("PTZStatus/Position", strconv.FormatBool(position), order)
	return status || position
}
