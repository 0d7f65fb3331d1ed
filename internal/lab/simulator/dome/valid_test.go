package dome_test

import (
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestRepliesAreValid(t *testing.T) {
	c := start(t, dome.Options{MetadataTrack: true, Patrol: true})
	for arguments, operations := range map[string]string{
		"": `tds:GetSystemDateAndTime tds:GetCapabilities tds:GetDeviceInformation tds:GetHostname tds:GetWsdlUrl tds:GetScopes tds:GetUsers
			tds:GetRelayOutputs tds:SystemReboot tds:SetNetworkInterfaces tds:CreateUsers tds:SetSystemDateAndTime trt:GetProfiles
			trt:GetVideoSources trt:GetVideoSourceConfigurations trt:GetVideoEncoderConfigurations trt:GetMetadataConfigurations
			trt:SetVideoEncoderConfiguration tr2:GetProfiles tr2:GetVideoSourceConfigurations tr2:GetVideoEncoderConfigurations
			tptz:GetNodes tptz:GetConfigurations tmd:GetVideoSources tmd:GetDigitalInputs tmd:GetRelayOutputOptions`,
		mainProfile: `trt:GetProfile trt:GetStreamUri trt:GetSnapshotUri trt:SetSynchronizationPoint tr2:GetStreamUri tr2:GetSnapshotUri
			tr2:SetSynchronizationPoint tptz:GetCompatibleConfigurations tptz:GetStatus tptz:SetPreset tptz:GetPresets tptz:Stop
			tptz:SetHomePosition tptz:GotoHomePosition`,
		source:                                                  "timg:GetImagingSettings timg:GetOptions timg:GetMoveOptions timg:GetStatus timg:Stop",
		element("IncludeCapability", "true"):                    "tds:GetServices",
		element("Type", "All"):                                  "tr2:GetProfiles",
		element("NodeToken", dome.PTZNode):                      "tptz:GetNode",
		relayState(dome.GateRelay, "active"):                    "tds:SetRelayOutputState",
		element("ConfigurationToken", dome.PTZConfiguration):    "tptz:GetConfigurationOptions",
		element("PTZConfigurationToken", dome.PTZConfiguration): "tptz:GetConfiguration",
		mainProfile + element("AuxiliaryData", "tt:Wiper|On"):   "tptz:SendAuxiliaryCommand",
	} {
		for operation := range strings.FieldsSeq(operations) {
			c.call(operation, arguments)
		}
	}
	for prefix := range paths {
		c.call(prefix + ":GetServiceCapabilities")
	}
	subscription := c.subscribe().withHeader(element("wsa:MessageID", "urn:uuid:1"))
	c.Raise(dome.Event{Topic: "tns1:Device/acme:Door/acme:Bell", Data: [][2]string{{"Text", `<"&>`}}})
	c.call("tev:GetEventProperties")
	subscription.call("tev:SetSynchronizationPoint")
	subscription.pull()
	subscription.call("wsnt:Renew", element("TerminationTime", "PT1M"))
	faults := []testkit.Answer{
		subscription.try("wsnt:Renew", element("TerminationTime", "soon")),
		c.try("tev:CreatePullPointSubscription", element("Filter", element("MessageContent", "true()"))),
		c.try("tptz:GetStatus"), c.try("tptz:GeoMove"), c.withoutLogin().try("tds:GetUsers"),
	}
	subscription.call("wsnt:Unsubscribe")
	for _, answer := range append(faults, subscription.tryPull("PT0S")) {
		if answer.Fault() == "" {
			t.Errorf("no fault: %s", answer.Body)
		}
	}

	bare := start(t, dome.Options{NoPTZ: true, NoFocus: true, NoRelays: true, NoEvents: true, NoSubStream: true})
	bare.soap.Answers = c.soap.Answers
	for operation := range strings.FieldsSeq("tds:GetCapabilities trt:GetProfiles timg:GetImagingSettings timg:GetOptions timg:GetMoveOptions timg:GetStatus") {
		bare.call(operation, source)
	}
	testkit.Validate(t, c.soap.Answers.All()...)
}
