package conformance_test

import (
	"slices"
	"testing"
)

func ptzFaults() []fault {
	const otherSpace = "${1}urn:other"
	return []fault{
		// This one takes longest, so it starts first.
		{"a timeout that is ignored", "MEDIA2_PTZ-1-1-2", "does not come to rest", tamper{
			operation: "(GetConfigurationOptions|ContinuousMove)", request: replace(">PT1S<", ">PT300S<"), reply: shortTimeouts().reply,
		}},

		{"no node", "PTZ-1-1-1", "there is no PTZ node", pretend("tptz:GetNodes")},
		{"a node without its home", "PTZ-1-1-2", "HomeSupported is missing", reply("GetNode", "HomeSupported", "Home")},
		{"the wrong fault for a node", "PTZ-1-1-4", "ter:NoEntity", reply("GetNode", "NoEntity", "NoConfig")},
		{"no configuration", "PTZ-2-1-1", "there is no PTZ configuration", pretend("tptz:GetConfigurations")},
		{"a bare configuration", "PTZ-2-1-2", "neither a default", reply("GetConfiguration", `<tt:Default.*ZoomLimits>`, "")},
		{"timeouts in reverse", "PTZ-2-1-3", "no range", reply("GetConfigurationOptions", `Min>PT`, "Min>P1DT")},
		{"a configuration with two names", "PTZ-2-1-5", "disagree", reply("GetConfiguration", "<tt:Name>", "<tt:Name>x")},
		{"a default space that the node lacks", "PTZ-2-1-6", "is not among", reply("GetConfigurations", `(<tt:DefaultAbsoluteZoomPositionSpace>)`, otherSpace)},
		{"a default speed out of range", "PTZ-2-1-7", "default speed", reply("GetConfigurations", `<tt:Zoom x="1"`, `<tt:Zoom x="2"`)},
		{"a default timeout out of range", "PTZ-2-1-7", "outside its range", reply("GetConfigurations", `Timeout>PT`, "Timeout>P1DT")},
		{"a timeout that is forgotten", "PTZ-2-1-9", "was set to", pretend("tptz:SetConfiguration")},
		{"any configuration will do", "PTZ-2-1-10", "should be refused", pretend("tptz:SetConfiguration")},
		{"two sets of capabilities", "PTZ-8-1-2", "MoveStatus", reply("GetServiceCapabilities", `MoveStatus="true"`, `MoveStatus="false"`)},
		{"a profile with another timeout", "MEDIA-4-1-2", "disagree", reply("GetProfiles", `PTZTimeout>PT`, "PTZTimeout>PT9")},
		{"no profile for PTZ", "MEDIA2-4-1-1", "no profile has", reply("GetProfiles", `tr2:PTZ\b`, "tr2:Other")},

		{"an absolute move that is ignored", "PTZ-3-1-1", "is not at the position", pretend("tptz:AbsoluteMove")},
		{"any position will do", "PTZ-3-1-2", "should be refused", request("AbsoluteMove", `"3"`, `"0"`)},
		{"a tilt in reverse", "PTZ-3-1-3", "a translation by", request("RelativeMove", `y="0.25"`, `y="-0.25"`)},
		{"a Stop that is lost", "PTZ-3-1-5", "goes on moving", pretend("tptz:Stop")},
		{"a preset under another name", "PTZ-4-1-4", "is named", request("SetPreset", ">conform<", ">other<")},
		{"a preset at another place", "PTZ-4-1-4", "not where it was set", reply("GetPresets", `y="[^"]*"`, `y="0.9"`)},
		{"a preset that is not recalled", "PTZ-4-1-5", "is not at the preset", pretend("tptz:GotoPreset")},
		{"a preset that stays", "PTZ-4-1-6", "still listed", pretend("tptz:RemovePreset")},
		{"a home that is forgotten", "PTZ-5-1-1", "is not at its home", pretend("tptz:SetHomePosition")},
		{"a fixed home that is overwritten", "PTZ-5-1-2", "is not refused", reply("GetNodes", `Position="false"`, `Position="true"`)},
		{"a home that is only said to be fixed", "PTZ-5-1-3", "says otherwise", reply("GetNode", `Position="false"`, `Position="true"`)},
		{"a command that is only listed", "PTZ-6-1-1", "is refused", reply("GetNode", "Wiper", "Washer")},
		{"no generic space", "PTZ-7-2-3", "no generic", reply("GetNodes", "TranslationGenericSpace", "TranslationOtherSpace")},
		{"a range that is only claimed", "PTZ-7-3-4", "is refused", reply("GetNodes", "Max>1<", "Max>2<")},
		{"a speed that is only claimed", "PTZ-7-4-3", "InvalidSpeed", reply("GetNodes", `(/GenericSpeedSpace.*?Max>)1<`, "${1}2<")},

		{"a position that is only claimed", "MEDIA2_PTZ-1-1-1", "Position/Zoom is missing", reply("GetStatus", `<tt:Zoom x[^>]*>`, "")},
		{"a MoveStatus that is only claimed", "MEDIA2_PTZ-2-1-2", "not IDLE", reply("GetStatus", "IDLE", "UNKNOWN")},
		{"a preset without a position", "MEDIA2_PTZ-2-1-1", "PTZPosition/PanTilt is missing", reply("GetPresets", "PTZPosition", "Place")},
		{"options without a generic space", "MEDIA2_PTZ-2-1-3", "no generic", reply("GetConfigurationOptions", "VelocityGeneric", "Velocity")},
		{"a range in reverse", "MEDIA2_PTZ-4-1-3", "has the range", reply("GetNodes", "Min>0<", "Min>2<")},
	}
}

func imagingFaults() []fault {
	const unknown = "no-such-token-7f3a"
	return []fault{
		{"no settings", "IMAGING-1-1-1", "ImagingSettings is missing", pretend("timg:GetImagingSettings")},
		{"a range in reverse", "IMAGING-1-1-3", "has the range", reply("GetOptions", "Min>0<", "Min>200<")},
		{
			"a speed without manual focus", "IMAGING-1-1-3", "without the mode MANUAL",
			reply("GetOptions", `<tt:AutoFocusModes>MANUAL</tt:AutoFocusModes>`, optionRange("DefaultSpeed", "0", "1")),
		},
		{"any brightness will do", "IMAGING-1-1-8", "should be refused", request("SetImagingSettings", ">200<", ">100<")},
		{"any source will do", "IMAGING-1-1-10", "should be refused", request("GetImagingSettings", unknown, "VideoSource_1")},
		{"a contrast that is forgotten", "IMAGING-1-1-14", "Contrast was set", request("SetImagingSettings", `(Contrast[^>]*)>0<`, "$1>50<")},
		{"a filter that stays off", "IMAGING-1-1-14", `IrCutFilter was set to "AUTO"`, request("SetImagingSettings", `<tt:IrCutFilter[^>]*>AUTO<[^>]*>`, "")},
		{"a brightness out of range", "IMAGING-1-1-16", "outside its range", reply("GetImagingSettings", "Brightness>50", "Brightness>500")},
		{"a filter mode not on offer", "IMAGING-1-1-16", "not on offer", reply("GetOptions", "IrCutFilterModes>AUTO", "IrCutFilterModes>ON")},
		{"a setting without options", "IMAGING-1-1-16", "has no options", reply("GetOptions", "Sharpness", "Other")},
		{"a focus range in reverse", "IMAGING-2-1-1", "has the range", reply("GetMoveOptions", "Min>-1<", "Min>2<")},
		{"a focus range that is only claimed", "IMAGING-2-1-3", "is refused", reply("GetMoveOptions", "Max>1<", "Max>2<")},
		{"any distance will do", "IMAGING-2-1-6", "should be refused", pretend("timg:Move")},
		{"any speed will do", "IMAGING-2-1-4", "should be refused", request("Move", "Speed([^>]*)>2<", "Speed$1>1<")},
		{"a move that is not on offer", "IMAGING-2-1-10", "should be refused", reply("GetMoveOptions", "Relative", "Other")},
		{"an unknown MoveStatus", "IMAGING-2-1-11", "is no MoveStatus", reply("GetStatus", "IDLE", "RESTING")},
		{"a Stop that fails", "IMAGING-2-1-13", "is refused", refuse("Stop", "", "")},
		{"two sets of capabilities", "IMAGING-3-1-2", "Presets", reply("GetServiceCapabilities", `Presets="false"`, `Presets="true"`)},
	}
}

func relayFaults() []fault {
	return []fault{
		{"a token twice", "DEVICEIO-1-1-1", "two of", reply("GetRelayOutputs", "Relay_2", "Relay_1")},
		{"another count", "DEVICEIO-1-1-2", "claimed", reply("GetServiceCapabilities", `RelayOutputs="2"`, `RelayOutputs="3"`)},
		{"the options of another relay", "DEVICEIO-1-1-3", "just those", request("GetRelayOutputOptions", "Relay_2", "Relay_1")},
		{"a delay that is forgotten", "DEVICEIO-1-1-4", "was set to", request("SetRelayOutputSettings", "PT5S", "PT1S")},
		{"a mode that is only offered", "DEVICEIO-1-1-4", "refuses the mode", refuse("SetRelayOutputSettings", "Monostable", "")},
		{"the wrong fault", "DEVICEIO-1-1-5", "ter:RelayToken", reply("SetRelayOutputSettings", "ter:RelayToken", "ter:NoConfig")},
		{"a relay that does not switch", "DEVICEIO-1-2-1", "waited in vain", pretend("tds:SetRelayOutputState")},
		{"a state as a boolean", "DEVICEIO-1-2-2", "is no LogicalState", reply("PullMessages", `"active"`, `"true"`)},
		{"a change that initialises", "DEVICEIO-1-2-2", "not Changed", reply("PullMessages", `"Changed"`, `"Initialized"`)},
		{"a pulse that does not end", "DEVICEIO-1-2-3", "is active, not inactive", reply("PullMessages", `("Changed".*)"inactive"`, `$1"active"`)},
		{"an idle state that is forgotten", "DEVICE-5-1-3", "was set to", request("SetRelayOutputSettings", ">closed<", ">open<")},
		{"no settings at all", "DEVICE-5-1-3", "accepts no settings", refuse("SetRelayOutputSettings", "", "")},
		{"a relay that refuses to switch", "DEVICE-5-1-5", "is refused", refuse("SetRelayOutputState", ">active<", "")},
		{"a pulse that cannot be ended", "DEVICE-5-1-9", "is refused", refuse("SetRelayOutputState", ">inactive<", "")},
	}
}

// Each fault has a dome of its own, which its case may leave in disorder.
func TestDomeFaultsAreCaught(t *testing.T) {
	t.Parallel()
	var waiting together
	defer waiting.Wait()
	// All at once, they would keep the processors from the tests beside them.
	running := make(chan struct{}, 8)
	for _, f := range slices.Concat(ptzFaults(), relayFaults(), imagingFaults()) {
		running <- struct{}{}
		waiting.Go(func() {
			defer func() { <-running }()
			t.Run(f.id+" "+f.name, func(t *testing.T) {
				f.requireCaught(t, disruptive(startProxy(t, addressesOf(startDome(t)), f.tamper), "^"+f.id+"$"))
			})
		})
	}
}

// These cases change profiles, which only the bridge can, or watch a stream.
func TestFaultsBeforeTheDomeAreCaught(t *testing.T) {
	t.Parallel()
	var waiting together
	defer waiting.Wait()
	for _, f := range []fault{
		{"a PTZ configuration that stays", "MEDIA-1-1-5", "removed: PTZ", pretend("trt:RemovePTZConfiguration")},
		{"a profile that keeps the old defaults", "MEDIA2-4-1-2", "in the profile", reply("GetProfiles", "TranslationSpaceFov", "TranslationGenericSpace")},
		{"no PTZ for a new profile", "MEDIA2_PTZ-3-1-4", "takes no PTZ", pretend("tptz:GetCompatibleConfigurations")},
		{"no key frame through Media", "RTSS-1-1-44", "no key frame comes early", pretend("trt:SetSynchronizationPoint")},
		{"no key frame through Media2", "MEDIA2_RTSS-1-1-4", "no key frame comes early", pretend("tr2:SetSynchronizationPoint")},
	} {
		waiting.run(t, f.name, func(t *testing.T) {
			f.requireCaught(t, disruptive(startProxy(t, startBridgeBefore(t, startDome(t)), f.tamper), "^"+f.id+"$"))
		})
	}
}
