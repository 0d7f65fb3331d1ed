package deviceioservice

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// RelayOperations are those that ONVIF puts in the device service's namespace.
func RelayOperations(state *camera.State) soap.Operations {
	s := service{state}
	return soap.Operations{
		"GetRelayOutputs":        soap.ForViewer(s.getRelayOutputs),
		"SetRelayOutputState":    soap.ForOperator(s.setRelayOutput),
		"SetRelayOutputSettings": soap.ForOperator(s.setRelayOutput),
	}
}

func (s service) getRelayOutputs(_ *soap.Request, out soap.Node) error {
	for _, token := range s.Relays() {
		out.Add("RelayOutputs").Attr("token", token).Add("tt:Properties").
			Text("Mode", "Bistable").Text("DelayTime", "PT0S").Text("IdleState", "open")
	}
	return nil
}

func (s service) getRelayOutputOptions(r *soap.Request, out soap.Node) error {
	for _, token := range s.Relays() {
		if wanted := r.Text("RelayOutputToken"); wanted == "" || wanted == token {
			out.Add("RelayOutputOptions").Attr("token", token).Text("Mode", "Bistable")
		}
	}
	return nil
}

// setRelayOutput never pretends: an operator would believe that a gate has opened.
func (s service) setRelayOutput(r *soap.Request, _ soap.Node) error {
	if !slices.Contains(s.Relays(), r.Text("RelayOutputToken")+r.Child("RelayOutput").Attr("token")) {
		return soap.InvalidValue("there is no such relay", "ter:RelayToken")
	}
	return soap.NotSupported("the bridge reports the source's relays and cannot switch them")
}
