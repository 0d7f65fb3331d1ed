// Package deviceioservice is ONVIF's DeviceIO service: the inputs and relays that
// the source has reported, and the relays of the camera behind this one, which it switches.
//
// It keeps no state of its own, and runs on the goroutine of each HTTP request.
package deviceioservice

import (
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

type service struct {
	*camera.State
}

// New returns the DeviceIO service of a camera.
func New(state *camera.State) soap.Service {
	s := service{state}
	return soap.Service{Namespace: xmlns.DeviceIO, Path: "/onvif/deviceio_service", Operations: s.operations, Capabilities: s.capabilities}
}

func (s service) operations() soap.Operations {
	return soap.Operations{
		"GetServiceCapabilities": soap.AnswerCapabilities(s.capabilities),

		"GetVideoSources": soap.ForViewer(func(_ *soap.Request, out soap.Node) error {
			out.Text("Token", metadata.VideoSourceToken)
			return nil
		}),
		"GetAudioSources":  soap.ForViewer(s.getAudioSourceTokens),
		"GetAudioOutputs":  soap.ForViewer(soap.Empty),
		"GetVideoOutputs":  soap.ForViewer(soap.Empty),
		"GetSerialPorts":   soap.ForViewer(soap.Empty),
		"GetDigitalInputs": soap.ForViewer(s.getDigitalInputs),
		// RelayOperations has the rest.
		"GetRelayOutputOptions":         soap.ForAnyone(s.getRelayOutputOptions),
		"SetRelayOutputSettings":        s.relayOperation(virtual.Configures),
		"SetDigitalInputConfigurations": soap.ForOperator(soap.Refuse(soap.NotSupported("inputs are set up in the source"))),
	}
}

func (s service) capabilities(out soap.Node) {
	out.IntAttr("VideoSources", 1).IntAttr("VideoOutputs", 0).IntAttr("AudioSources", len(s.Effective().Tokens(camera.AudioSource))).
		IntAttr("AudioOutputs", 0).IntAttr("RelayOutputs", len(s.Relays())).IntAttr("SerialPorts", 0).
		IntAttr("DigitalInputs", len(s.Inputs())).Flags(false, "DigitalInputOptions")
}

func (s service) getAudioSourceTokens(_ *soap.Request, out soap.Node) error {
	if len(s.Effective().Tokens(camera.AudioSource)) > 0 {
		out.Text("Token", camera.AudioSourceToken)
	}
	return nil
}

func (s service) getDigitalInputs(_ *soap.Request, out soap.Node) error {
	for _, token := range s.Inputs() {
		out.Add("DigitalInputs").Attr("token", token)
	}
	return nil
}
