// Package relays holds the cases about relay outputs, both the device service's and the DEVICEIO cases. It keeps no state.
//
// Its code runs on the goroutine of the case that calls it, and it starts no other.
package relays

import (
	"slices"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Cases returns the cases about relays.
func Cases() []engine.Case {
	return slices.Concat(readingCases(), engine.Disruptive(switchingCases()))
}

func readingCases() []engine.Case {
	return []engine.Case{
		{ID: "DEVICE-5-1-1", Title: "the list of relays", Check: func(t *engine.T) { device.relays(t) }},
		{ID: "DEVICE-5-1-2", Title: "the relays are as many as GetCapabilities says", Check: func(t *engine.T) {
			requireCount(t, device.relays(t), t.GetCapabilities("Device").Text("Device/IO/RelayOutputs"))
		}},
		{ID: "DEVICE-5-1-11", Title: "settings for an unknown relay are refused", Check: device.checkUnknownRelay(engine.AnyFault)},
		{ID: "DEVICE-5-1-12", Title: "switching an unknown relay is refused", Check: func(t *engine.T) {
			device.relays(t)
			t.RequireFault(engine.AnyFault, setState, dom.Value("RelayOutputToken", engine.UnknownToken), dom.Value("LogicalState", inactive))
		}},
		{ID: "DEVICEIO-1-1-1", Title: "the list of relays", Check: func(t *engine.T) { deviceIO.relays(t) }},
		{ID: "DEVICEIO-1-1-2", Title: "the relays are as many as the capabilities say", Check: func(t *engine.T) {
			requireCount(t, deviceIO.relays(t), t.GetServiceCapabilities("tmd").Text("@RelayOutputs"))
		}},
		{ID: "DEVICEIO-1-1-3", Title: "the options of each relay", Check: func(t *engine.T) {
			for _, r := range deviceIO.relays(t) {
				r.needOptions()
			}
		}},
	}
}

func switchingCases() []engine.Case {
	return []engine.Case{
		{ID: "DEVICE-5-1-3", Title: "each relay takes settings", Check: checkEachSetting},
		{ID: "DEVICE-5-1-5", Title: "a bistable relay that idles open", Check: checkSwitching(bistable, open)},
		{ID: "DEVICE-5-1-6", Title: "a bistable relay that idles closed", Check: checkSwitching(bistable, closed)},
		{ID: "DEVICE-5-1-7", Title: "a monostable relay that idles open", Check: checkSwitching(monostable, open)},
		{ID: "DEVICE-5-1-8", Title: "a monostable relay that idles closed", Check: checkSwitching(monostable, closed)},
		{ID: "DEVICE-5-1-9", Title: "a monostable relay is released early", Check: checkEarlyRelease},
		{ID: "DEVICEIO-1-1-4", Title: "each relay takes the modes of its options", Check: checkOfferedModes},
		{ID: "DEVICEIO-1-1-5", Title: "settings for an unknown relay are refused", Check: deviceIO.checkUnknownRelay(engine.InvalidArgVal("RelayToken"))},
		{ID: "DEVICEIO-1-2-1", Title: "the events of a bistable relay that idles open", Check: checkBistableEvents(open)},
		{ID: "DEVICEIO-1-2-2", Title: "the events of a bistable relay that idles closed", Check: checkBistableEvents(closed)},
		{ID: "DEVICEIO-1-2-3", Title: "the events of a monostable relay that idles open", Check: checkMonostableEvents(open)},
		{ID: "DEVICEIO-1-2-4", Title: "the events of a monostable relay that idles closed", Check: checkMonostableEvents(closed)},
	}
}

func requireCount(t *engine.T, listed []*relay, claimed string) {
	t.Require(strconv.Itoa(len(listed)) == claimed, "%d relays are listed and %q claimed", len(listed), claimed)
}
