package deviceioservice

import (
	"cmp"
	"slices"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// RelayOperations are those that ONVIF puts in the device service's namespace.
func RelayOperations(state *camera.State) soap.Operations {
	s := service{state}
	return soap.Operations{
		"GetRelayOutputs":        soap.ForViewer(s.getRelayOutputs),
		"SetRelayOutputState":    s.relayOperation(virtual.ActsOnce), // It may be a pulse.
		"SetRelayOutputSettings": s.relayOperation(virtual.Configures),
	}
}

var errNoRelay = soap.InvalidValue("there is no such relay", "ter:RelayToken")

func (s service) getRelayOutputs(_ *soap.Request, out soap.Node) error {
	switchable := s.Controls().Relays
	for _, relay := range switchable {
		out.Add("RelayOutputs").Fill(relay)
	}
	if len(switchable) > 0 {
		return nil
	}
	for _, token := range s.Relays() {
		out.Add("RelayOutputs").Attr("token", token).Add("tt:Properties").
			Text("Mode", "Bistable").Text("DelayTime", "PT0S").Text("IdleState", "open")
	}
	return nil
}

func (s service) getRelayOutputOptions(r *soap.Request, out soap.Node) error {
	controls := s.Controls()
	for _, token := range s.Relays() {
		if wanted := r.Text("RelayOutputToken"); wanted != "" && wanted != token {
			continue
		}
		options := out.Add("RelayOutputOptions").Attr("token", token)
		if told := find(controls.RelayOptions, token); told != nil {
			options.Fill(told)
			continue
		}
		mode := find(controls.Relays, token).NotNil().FindElement("Properties/Mode").NotNil().Text()
		options.Text("Mode", cmp.Or(mode, "Bistable"))
	}
	return nil
}

func find(elements []*etree.Element, token string) *etree.Element {
	for _, e := range elements {
		if camera.TokenOf(e) == token {
			return e
		}
	}
	return nil
}

func (s service) relayOperation(effect virtual.Effect) soap.Operation {
	return s.Forwarded(effect, s.checkRelay)
}

// checkRelay never lets the bridge pretend: an operator would believe that a gate has opened.
func (s service) checkRelay(r *soap.Request) error {
	token := r.Text("RelayOutputToken") + r.Child("RelayOutput").Attr("token")
	switch {
	case !slices.Contains(s.Relays(), token):
		return errNoRelay
	case len(s.Controls().Relays) == 0:
		return soap.NotSupported("the bridge reports the source's relays, and switches them only with `device:`")
	}
	return nil
}
