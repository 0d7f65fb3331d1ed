package management

import (
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

func systemCases() []engine.Case {
	return append([]engine.Case{
		{ID: "DEVICE-3-1-1", Title: "the date and time", Check: func(t *engine.T) { requireZone(t, readClock(t)) }},
		{ID: "DEVICE-3-1-4", Title: "an invalid time zone is refused", Check: func(t *engine.T) {
			checkClockRefuses(t, "InvalidTimeZone", "INVALIDTIMEZONE", utcDateTime(t.SOAP.Now()))
		}},
		{ID: "DEVICE-3-1-5", Title: "an invalid date is refused", Check: func(t *engine.T) {
			impossible := dom.Build(utcDateTime(t.SOAP.Now()))
			impossible.Set("Date/Month", "13")
			impossible.Set("Time/Hour", "25")
			checkClockRefuses(t, "InvalidDateTime", pacificZone, impossible.String())
		}},
		{ID: "DEVICE-3-1-9", Title: "the device information", Check: func(t *engine.T) {
			t.RequirePresent(t.Call("tds:GetDeviceInformation"), "Manufacturer", "Model", "FirmwareVersion", "SerialNumber", "HardwareId")
		}},
		{ID: "DEVICE-4-1-1", Title: "the list of users", Check: checkUsers},
		{ID: "DEVICE-5-1-1", Title: "the list of relays", Check: func(t *engine.T) {
			relays := getRelays(t)
			t.Require(len(relays) > 0, "there is no relay")
			t.RequireDistinct(relays, "@token")
		}},
		{ID: "DEVICE-5-1-2", Title: "the relays are as many as GetCapabilities says", Check: func(t *engine.T) {
			listed := len(getRelays(t))
			claimed := t.GetCapabilities("Device").Text("Device/IO/RelayOutputs")
			t.Require(strconv.Itoa(listed) == claimed, "%d relays are listed and %q claimed", listed, claimed)
		}},
		{ID: "DEVICE-5-1-11", Title: "settings for an unknown relay are refused", Check: func(t *engine.T) {
			getRelays(t)
			t.RequireFault(engine.AnyFault, "tds:SetRelayOutputSettings", dom.Value("RelayOutputToken", engine.UnknownToken),
				dom.Element("Properties", dom.Value("tt:Mode", "Bistable"), dom.Value("tt:DelayTime", "PT1S"), dom.Value("tt:IdleState", "open")))
		}},
		{ID: "DEVICE-5-1-12", Title: "switching an unknown relay is refused", Check: func(t *engine.T) {
			getRelays(t)
			t.RequireFault(engine.AnyFault, "tds:SetRelayOutputState", dom.Value("RelayOutputToken", engine.UnknownToken), dom.Value("LogicalState", "inactive"))
		}},
	}, engine.InEachStyle("DEVICE-6-1", 1, "a change", func(t *engine.T) { media.Media2.Rename(t, media.Metadata) })...)
}

// getRelays skips the case on a device that claims none.
func getRelays(t *engine.T) []*dom.Node {
	claimed := t.Capabilities("tmd").Number("@RelayOutputs") > 0 || t.GetCapabilities("Device").Number("Device/IO/RelayOutputs") > 0
	t.SkipUnless(claimed, "the device has no relays")
	return t.Call("tds:GetRelayOutputs").All("RelayOutputs")
}

func checkUsers(t *engine.T) {
	t.SkipUnless(!t.Capabilities("tds").True("System@UserConfigNotSupported"), "the device declares UserConfigNotSupported")
	for _, user := range t.Call("tds:GetUsers").All("User") {
		t.RequirePresent(user, "Username", "UserLevel")
	}
}
