package management

import (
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
	}, engine.InEachStyle("DEVICE-6-1", 1, "a change", func(t *engine.T) { media.Media2.Rename(t, media.Metadata) })...)
}

func checkUsers(t *engine.T) {
	t.SkipUnless(!t.Capabilities("tds").True("System@UserConfigNotSupported"), "the device declares UserConfigNotSupported")
	for _, user := range t.Call("tds:GetUsers").All("User") {
		t.RequirePresent(user, "Username", "UserLevel")
	}
}
