// Package imaging holds the IMAGING cases of settings and focus. It owns the table of the settings and their options,
// and keeps no state.
//
// Its code runs on the goroutine of the case that calls it, and it starts no other.
package imaging

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Cases returns the cases of the imaging service.
func Cases() []engine.Case {
	return slices.Concat(readingCases(), engine.Disruptive(settingCases(), focusCases()))
}

func readingCases() []engine.Case {
	return []engine.Case{
		{ID: "IMAGING-1-1-1", Title: "the imaging settings", Check: onEachSource(func(s source) { s.settings() })},
		{ID: "IMAGING-1-1-3", Title: "the imaging options", Check: onEachSource(checkOptions)},
		{ID: "IMAGING-1-1-10", Title: "GetImagingSettings refuses an unknown source", Check: checkUnknownSource("GetImagingSettings", "")},
		{ID: "IMAGING-1-1-11", Title: "GetOptions refuses an unknown source", Check: checkUnknownSource("GetOptions", "")},
		{ID: "IMAGING-1-1-16", Title: "the imaging settings are within their options", Check: onEachSource(checkWithinOptions)},
		{ID: "IMAGING-2-1-1", Title: "the options of focus moves", Check: onEachSource(checkMoveOptions)},
		{ID: "IMAGING-2-1-11", Title: "the status of the focus", Check: onEachSource(checkStatus)},
		{ID: "IMAGING-2-1-15", Title: "GetMoveOptions refuses an unknown source", Check: checkUnknownSource("GetMoveOptions", "")},
		{ID: "IMAGING-2-1-17", Title: "GetStatus refuses an unknown source", Check: checkUnknownSource("GetStatus", "")},
		{ID: "IMAGING-3-1-1", Title: "the imaging service's capabilities", Check: func(t *engine.T) { t.GetServiceCapabilities("timg") }},
		{ID: "IMAGING-3-1-2", Title: "GetServices agrees with the imaging service's capabilities", Check: engine.CheckSameCapabilities("timg")},
	}
}

func settingCases() []engine.Case {
	return []engine.Case{
		{ID: "IMAGING-1-1-8", Title: "invalid imaging settings are refused", Check: onSomeSource("has a setting with a range", checkInvalidSettings)},
		{ID: "IMAGING-1-1-12", Title: "SetImagingSettings refuses an unknown source", Check: checkUnknownSource("SetImagingSettings", "<ImagingSettings/>")},
		{ID: "IMAGING-1-1-14", Title: "each imaging setting is changed", Check: onSomeSource("has a setting to change", checkChanges(basicSettings()))},
		{
			ID: "IMAGING-1-1-15", Title: "each additional imaging setting is changed",
			Check: onSomeSource("has an additional setting to change", checkChanges(additionalSettings())),
		},
	}
}

func focusCases() []engine.Case {
	return []engine.Case{
		{ID: "IMAGING-2-1-3", Title: "an absolute focus move", Check: absolute.check(checkMove)},
		{ID: "IMAGING-2-1-4", Title: "an invalid absolute focus move is refused", Check: absolute.check(checkInvalidMove)},
		{ID: "IMAGING-2-1-5", Title: "a relative focus move", Check: relative.check(checkMove)},
		{ID: "IMAGING-2-1-6", Title: "an invalid relative focus move is refused", Check: relative.check(checkInvalidMove)},
		{ID: "IMAGING-2-1-7", Title: "a continuous focus move", Check: continuous.check(checkMove)},
		{ID: "IMAGING-2-1-8", Title: "an invalid continuous focus move is refused", Check: continuous.check(checkInvalidMove)},
		{ID: "IMAGING-2-1-10", Title: "a focus move that is not on offer is refused", Check: onSomeSource("lacks a kind of focus move", checkUnsupportedMoves)},
		{ID: "IMAGING-2-1-13", Title: "the focus is stopped", Check: onEachSource(func(s source) { s.callIfSupported("Stop") })},
		{ID: "IMAGING-2-1-16", Title: "Move refuses an unknown source", Check: checkUnknownSource("Move", continuous.argument(0))},
		{ID: "IMAGING-2-1-18", Title: "Stop refuses an unknown source", Check: checkUnknownSource("Stop", "")},
	}
}
