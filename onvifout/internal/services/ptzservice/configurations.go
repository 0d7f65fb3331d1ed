package ptzservice

import (
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// A recorder, or a camera with several heads, lists the nodes and configurations
// of all its views. The answers here keep those of the one view that is bridged.

func (s service) getNodes(r *soap.Request, out soap.Node) error {
	own := s.Controls().PTZConfiguration.NotNil().SelectElement("NodeToken").NotNil().Text()
	response, err := s.Forward(r, virtual.Reads)
	if err != nil {
		return err
	}
	for _, node := range keepOnly(response, "PTZNode", strings.TrimSpace(own)) {
		out.Add("PTZNode").Fill(node)
	}
	return nil
}

func (s service) getConfigurations(r *soap.Request, out soap.Node) error {
	response, err := s.Forward(r, virtual.Reads)
	if err != nil {
		return err
	}
	e := s.Effective()
	for _, configuration := range keepOnly(response, "PTZConfiguration", camera.TokenOf(e.Controls.PTZConfiguration)) {
		e.WritePTZConfiguration(out.Add("PTZConfiguration"), configuration)
	}
	return nil
}

// getCompatibleConfigurations need not ask: every profile can take the one configuration, and no other.
func (s service) getCompatibleConfigurations(r *soap.Request, out soap.Node) error {
	e := s.Effective()
	_, err := e.Profile(r.Text("ProfileToken"))
	if err == nil && e.Controls.PTZConfiguration != nil {
		e.WritePTZConfiguration(out.Add("PTZConfiguration"), e.Controls.PTZConfiguration)
	}
	return err
}

// keepOnly returns the children of a name that have the token, or all of them if none has.
func keepOnly(response *etree.Element, name, token string) []*etree.Element {
	children := response.SelectElements(name)
	if at := slices.IndexFunc(children, func(child *etree.Element) bool { return camera.TokenOf(child) == token }); at >= 0 {
		children = children[at : at+1]
	}
	for i, child := range children {
		children[i] = xmlns.Detach(child)
	}
	return children
}

func (s service) checkConfiguration(r *soap.Request) error {
	given := r.All("PTZConfiguration")
	if len(given) != 1 || !s.Effective().Has(camera.PTZ, given[0].Attr("token")) {
		return camera.ErrNoConfig
	}
	return nil
}
