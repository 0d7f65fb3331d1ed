// Package ptz holds the PTZ and MEDIA2_PTZ cases, and the cases of the media services that are about PTZ
// configurations. It owns the steps that move a camera, wait for it to rest and put it back. It keeps no state.
//
// Its code runs on the goroutine of the case that calls it, and it starts no other.
package ptz

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Cases returns the cases of the PTZ service.
func Cases() []engine.Case {
	return slices.Concat(readingCases(), engine.Disruptive(settingCases(), media1Cases(), media2Cases()))
}

func readingCases() []engine.Case {
	return []engine.Case{
		{ID: "PTZ-1-1-1", Title: "the list of PTZ nodes", Check: checkNodes},
		{ID: "PTZ-1-1-2", Title: "each PTZ node", Check: checkEachNode},
		{ID: "PTZ-1-1-4", Title: "an unknown PTZ node is refused", Check: checkUnknownNode},
		{ID: "PTZ-2-1-1", Title: "the list of PTZ configurations", Check: func(t *engine.T) { getConfigurations(t) }},
		{ID: "PTZ-2-1-2", Title: "each PTZ configuration", Check: checkEachConfiguration},
		{ID: "PTZ-2-1-3", Title: "the options of PTZ configurations", Check: checkOptions},
		{ID: "PTZ-2-1-5", Title: "each PTZ configuration agrees with the list", Check: checkSameAsListed},
		{ID: "PTZ-2-1-6", Title: "PTZ configurations agree with their nodes", Check: checkWithinNodes},
		{ID: "PTZ-2-1-7", Title: "PTZ configurations are within their options", Check: checkWithinOptions},
		{ID: "PTZ-8-1-1", Title: "the PTZ service's capabilities", Check: func(t *engine.T) { t.GetServiceCapabilities("tptz") }},
		{ID: "PTZ-8-1-2", Title: "GetServices agrees with the PTZ service's capabilities", Check: engine.CheckSameCapabilities("tptz")},
		{ID: "MEDIA-4-1-2", Title: "PTZ configurations agree with the profiles", Check: checkSameInProfiles},
		{ID: "MEDIA2-4-1-1", Title: "a profile is ready for PTZ", Check: checkReady},
	}
}

func settingCases() []engine.Case {
	return []engine.Case{
		{ID: "PTZ-2-1-9", Title: "a PTZ configuration is changed", Check: checkTimeoutChange},
		{ID: "PTZ-2-1-10", Title: "setting an unknown PTZ configuration is refused", Check: checkUnknownConfiguration},
		{ID: "MEDIA2-4-1-2", Title: "PTZ configurations are added, changed and removed", Check: checkDynamicProfiles},
	}
}

func media1Cases() []engine.Case {
	const m = media.Media1
	return []engine.Case{
		{ID: "PTZ-3-1-1", Title: "an absolute move", Check: onFirstNode(m, checkAbsoluteMove)},
		{ID: "PTZ-3-1-2", Title: "a position out of range is refused", Check: onFirstNode(m, checkOutOfRange)},
		{ID: "PTZ-3-1-3", Title: "a relative move", Check: onFirstNode(m, checkRelativeMove)},
		{ID: "PTZ-3-1-4", Title: "a continuous move ends at its timeout", Check: onFirstNode(m, checkTimeout)},
		{ID: "PTZ-3-1-5", Title: "a continuous move is stopped", Check: onFirstNode(m, checkStop)},
		{ID: "PTZ-4-1-4", Title: "a preset is set and overwritten", Check: onFirstNode(m, checkSetPreset)},
		{ID: "PTZ-4-1-5", Title: "the camera goes to a preset", Check: onFirstNode(m, checkGotoPreset)},
		{ID: "PTZ-4-1-6", Title: "a preset is removed", Check: onFirstNode(m, checkRemovePreset)},
		{ID: "PTZ-5-1-1", Title: "the home position is set", Check: onFirstNode(m, checkConfigurableHome)},
		{ID: "PTZ-5-1-2", Title: "a fixed home position stays", Check: onFirstNode(m, checkFixedHome)},
		{ID: "PTZ-5-1-3", Title: "FixedHomePosition tells the truth", Check: onFirstNode(m, checkHomeFlag)},
		{ID: "PTZ-5-1-4", Title: "the home position, through a new profile", Check: checkHomeInNewProfile(m)},
		{ID: "PTZ-6-1-1", Title: "an auxiliary command", Check: onFirstNode(m, checkAuxiliaryCommand)},
		{ID: "PTZ-7-1-3", Title: "the generic position space of pan and tilt", Check: checkGenericSpace(m, absolute, panTilt)},
		{ID: "PTZ-7-1-4", Title: "the generic position space of zoom", Check: checkGenericSpace(m, absolute, zoom)},
		{ID: "PTZ-7-2-3", Title: "the generic translation space of pan and tilt", Check: checkGenericSpace(m, relative, panTilt)},
		{ID: "PTZ-7-2-4", Title: "the generic translation space of zoom", Check: checkGenericSpace(m, relative, zoom)},
		{ID: "PTZ-7-3-3", Title: "the generic velocity space of pan and tilt", Check: checkGenericSpace(m, continuous, panTilt)},
		{ID: "PTZ-7-3-4", Title: "the generic velocity space of zoom", Check: checkGenericSpace(m, continuous, zoom)},
		{ID: "PTZ-7-4-3", Title: "the generic speed space of pan and tilt", Check: checkGenericSpace(m, speed, panTilt)},
		{ID: "PTZ-7-4-4", Title: "the generic speed space of zoom", Check: checkGenericSpace(m, speed, zoom)},
	}
}

func media2Cases() []engine.Case {
	const m = media.Media2
	return []engine.Case{
		{ID: "MEDIA2_PTZ-1-1-1", Title: "an absolute move", Check: onFirstNode(m, checkAbsoluteMove)},
		{ID: "MEDIA2_PTZ-1-1-2", Title: "a continuous move ends at its timeout", Check: onFirstNode(m, checkTimeout)},
		{ID: "MEDIA2_PTZ-1-1-3", Title: "a continuous move is stopped", Check: onFirstNode(m, checkStop)},
		{ID: "MEDIA2_PTZ-2-1-1", Title: "a preset is set and overwritten", Check: onFirstNode(m, checkSetPreset)},
		{ID: "MEDIA2_PTZ-2-1-2", Title: "the camera goes to a preset", Check: onFirstNode(m, checkGotoPreset)},
		{ID: "MEDIA2_PTZ-2-1-3", Title: "a preset is removed", Check: onFirstNode(m, checkRemovePreset)},
		{ID: "MEDIA2_PTZ-3-1-1", Title: "the home position is set", Check: onFirstNode(m, checkConfigurableHome)},
		{ID: "MEDIA2_PTZ-3-1-2", Title: "a fixed home position stays", Check: onFirstNode(m, checkFixedHome)},
		{ID: "MEDIA2_PTZ-3-1-3", Title: "FixedHomePosition tells the truth", Check: onFirstNode(m, checkHomeFlag)},
		{ID: "MEDIA2_PTZ-3-1-4", Title: "the home position, through a new profile", Check: checkHomeInNewProfile(m)},
		{ID: "MEDIA2_PTZ-4-1-1", Title: "the position space in degrees", Check: checkSphericalSpace},
		{ID: "MEDIA2_PTZ-4-1-2", Title: "the generic position space of pan and tilt", Check: checkGenericSpace(m, absolute, panTilt)},
		{ID: "MEDIA2_PTZ-4-1-3", Title: "the generic position space of zoom", Check: checkGenericSpace(m, absolute, zoom)},
		{ID: "MEDIA2_PTZ-4-2-1", Title: "the generic velocity space of pan and tilt", Check: checkGenericSpace(m, continuous, panTilt)},
		{ID: "MEDIA2_PTZ-4-2-2", Title: "the generic velocity space of zoom", Check: checkGenericSpace(m, continuous, zoom)},
	}
}
