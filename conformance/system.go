package conformance

import (
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func systemCases() []testCase {
	return append([]testCase{
		{id: "DEVICE-3-1-1", title: "the date and time", check: func(t *trial) { requireZone(t, readClock(t)) }},
		{id: "DEVICE-3-1-4", title: "an invalid time zone is refused", check: func(t *trial) {
			checkClockRefuses(t, "InvalidTimeZone", "INVALIDTIMEZONE", utcDateTime(t.soap.Now()))
		}},
		{id: "DEVICE-3-1-5", title: "an invalid date is refused", check: func(t *trial) {
			impossible := dom.Build(utcDateTime(t.soap.Now()))
			impossible.Set("Date/Month", "13")
			impossible.Set("Time/Hour", "25")
			checkClockRefuses(t, "InvalidDateTime", pacificZone, impossible.String())
		}},
		{id: "DEVICE-3-1-9", title: "the device information", check: func(t *trial) {
			t.requirePresent(t.call("tds:GetDeviceInformation"), "Manufacturer", "Model", "FirmwareVersion", "SerialNumber", "HardwareId")
		}},
		{id: "DEVICE-4-1-1", title: "the list of users", check: checkUsers},
		{id: "DEVICE-5-1-1", title: "the list of relays", check: func(t *trial) {
			relays := getRelays(t)
			t.require(len(relays) > 0, "there is no relay")
			t.requireDistinct(relays, "@token")
		}},
		{id: "DEVICE-5-1-2", title: "the relays are as many as GetCapabilities says", check: func(t *trial) {
			listed := len(getRelays(t))
			claimed := t.getCapabilities("Device").Text("Device/IO/RelayOutputs")
			t.require(strconv.Itoa(listed) == claimed, "%d relays are listed and %q claimed", listed, claimed)
		}},
		{id: "DEVICE-5-1-11", title: "settings for an unknown relay are refused", check: func(t *trial) {
			getRelays(t)
			t.requireFault(anyFault, "tds:SetRelayOutputSettings", dom.Value("RelayOutputToken", unknownToken),
				dom.Element("Properties", dom.Value("tt:Mode", "Bistable"), dom.Value("tt:DelayTime", "PT1S"), dom.Value("tt:IdleState", "open")))
		}},
		{id: "DEVICE-5-1-12", title: "switching an unknown relay is refused", check: func(t *trial) {
			getRelays(t)
			t.requireFault(anyFault, "tds:SetRelayOutputState", dom.Value("RelayOutputToken", unknownToken), dom.Value("LogicalState", "inactive"))
		}},
	}, inEachStyle("DEVICE-6-1", 1, "a change", func(t *trial) { media2.rename(t, metadata) })...)
}

// getRelays skips the case on a device that claims none.
func getRelays(t *trial) []*dom.Node {
	claimed := t.capabilities("tmd").Number("@RelayOutputs") > 0 || t.getCapabilities("Device").Number("Device/IO/RelayOutputs") > 0
	t.skipUnless(claimed, "the device has no relays")
	return t.call("tds:GetRelayOutputs").All("RelayOutputs")
}

func checkUsers(t *trial) {
	t.skipUnless(!t.capabilities("tds").True("System@UserConfigNotSupported"), "the device declares UserConfigNotSupported")
	for _, user := range t.call("tds:GetUsers").All("User") {
		t.requirePresent(user, "Username", "UserLevel")
	}
}
