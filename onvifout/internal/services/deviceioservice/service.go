package services

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

func (c *Camera) deviceIOOperations() soap.Operations {
	return soap.Operations{
		"GetVideoSources": viewer(func(_ *soap.Request, out soap.Node) error {
			out.Text("Token", metadata.VideoSourceToken)
			return nil
		}),
		"GetAudioSources":  viewer(c.getAudioSourceTokens),
		"GetAudioOutputs":  viewer(nothing),
		"GetVideoOutputs":  viewer(nothing),
		"GetSerialPorts":   viewer(nothing),
		"GetDigitalInputs": viewer(c.getDigitalInputs),
		// GetRelayOutputs and SetRelayOutputState are in the device service's namespace.
		"GetRelayOutputOptions":         open(c.getRelayOutputOptions),
		"SetRelayOutputSettings":        operator(c.setRelayOutput),
		"SetDigitalInputConfigurations": operator(refuse(soap.NotSupported("inputs are set up in the source"))),
	}
}

func (c *Camera) deviceIOCapabilities(out soap.Node) {
	out.IntAttr("VideoSources", 1).IntAttr("VideoOutputs", 0).IntAttr("AudioSources", len(c.view().tokens(audioSource))).
		IntAttr("AudioOutputs", 0).IntAttr("RelayOutputs", len(c.relays())).IntAttr("SerialPorts", 0).
		IntAttr("DigitalInputs", len(c.inputs())).Flags(false, "DigitalInputOptions")
}

func (c *Camera) inputs() []string { return c.tokensOf("tns1:Device/Trigger/DigitalInput") }
func (c *Camera) relays() []string { return c.tokensOf("tns1:Device/Trigger/Relay") }

// tokensOf returns the inputs or relays that the source has reported.
func (c *Camera) tokensOf(topic string) []string {
	var tokens []string
	for _, state := range c.Broker.States() {
		if state.Topic.Name == topic && len(state.Source) > 0 {
			tokens = append(tokens, state.Source[0].Value)
		}
	}
	slices.Sort(tokens)
	return tokens
}

func (c *Camera) getAudioSourceTokens(_ *soap.Request, out soap.Node) error {
	if len(c.view().tokens(audioSource)) > 0 {
		out.Text("Token", audioSourceToken)
	}
	return nil
}

func (c *Camera) getDigitalInputs(_ *soap.Request, out soap.Node) error {
	for _, token := range c.inputs() {
		out.Add("DigitalInputs").Attr("token", token)
	}
	return nil
}

func (c *Camera) getRelayOutputs(_ *soap.Request, out soap.Node) error {
	for _, token := range c.relays() {
		out.Add("RelayOutputs").Attr("token", token).Add("tt:Properties").
			Text("Mode", "Bistable").Text("DelayTime", "PT0S").Text("IdleState", "open")
	}
	return nil
}

func (c *Camera) getRelayOutputOptions(r *soap.Request, out soap.Node) error {
	for _, token := range c.relays() {
		if wanted := r.Text("RelayOutputToken"); wanted == "" || wanted == token {
			out.Add("RelayOutputOptions").Attr("token", token).Text("Mode", "Bistable")
		}
	}
	return nil
}

// setRelayOutput never pretends: an operator would believe that a gate has opened.
func (c *Camera) setRelayOutput(r *soap.Request, _ soap.Node) error {
	if !slices.Contains(c.relays(), r.Text("RelayOutputToken")+r.Child("RelayOutput").Attr("token")) {
		return soap.InvalidValue("there is no such relay", "ter:RelayToken")
	}
	return soap.NotSupported("the bridge reports the source's relays and cannot switch them")
}
