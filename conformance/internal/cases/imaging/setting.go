package imaging

import (
	"path"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// A kind says how the options describe a setting's values.
type kind int

const (
	// A number has a range.
	number kind = iota
	// A duration has a range too.
	duration
	// A choice has an element for each value, and a list has one element for all.
	choice
	list
	// A level goes from 0 to 1, and an offset from -1 to 1, if their option is true.
	level
	offset
)

// A setting is one value among the imaging settings.
type setting struct {
	// path is its place in the settings, and option its place in the options.
	path, option string
	kind         kind
	// needs is the value of the mode beside it in which it takes effect, if there is such a mode.
	needs string
	// atLeast and atMost name the settings beside it that bound it.
	atLeast, atMost string
}

func basicSettings() []setting {
	return withOptions([]setting{
		{path: "BacklightCompensation/Mode", kind: choice},
		{path: "BacklightCompensation/Level", needs: "ON"},
		{path: "Brightness"},
		{path: "ColorSaturation"},
		{path: "Contrast"},
		{path: "Sharpness"},
		{path: "Exposure/Mode", kind: choice},
		{path: "Exposure/Priority", kind: choice, needs: "AUTO"},
		{path: "Exposure/MinExposureTime", needs: "AUTO", atMost: "Exposure/MaxExposureTime"},
		{path: "Exposure/MaxExposureTime", needs: "AUTO", atLeast: "Exposure/MinExposureTime"},
		{path: "Exposure/MinGain", needs: "AUTO", atMost: "Exposure/MaxGain"},
		{path: "Exposure/MaxGain", needs: "AUTO", atLeast: "Exposure/MinGain"},
		{path: "Exposure/MinIris", needs: "AUTO", atMost: "Exposure/MaxIris"},
		{path: "Exposure/MaxIris", needs: "AUTO", atLeast: "Exposure/MinIris"},
		{path: "Exposure/ExposureTime", needs: "MANUAL"},
		{path: "Exposure/Gain", needs: "MANUAL"},
		{path: "Exposure/Iris", needs: "MANUAL"},
		{path: "Focus/AutoFocusMode", option: "Focus/AutoFocusModes", kind: choice},
		{path: "Focus/NearLimit", needs: "AUTO", atMost: "Focus/FarLimit"},
		{path: "Focus/FarLimit", needs: "AUTO", atLeast: "Focus/NearLimit"},
		{path: "Focus/DefaultSpeed", needs: "MANUAL"},
		{path: "IrCutFilter", option: "IrCutFilterModes", kind: choice},
		{path: "WhiteBalance/Mode", kind: choice},
		{path: "WhiteBalance/CrGain", option: "WhiteBalance/YrGain", needs: "MANUAL"},
		{path: "WhiteBalance/CbGain", option: "WhiteBalance/YbGain", needs: "MANUAL"},
		{path: "WideDynamicRange/Mode", kind: choice},
		{path: "WideDynamicRange/Level", needs: "ON"},
		{path: "Extension/ImageStabilization/Mode", kind: choice},
		{path: "Extension/ImageStabilization/Level", needs: "ON"},
	})
}

const (
	adjustment = "Extension/Extension/IrCutFilterAutoAdjustment"
	afModes    = "Focus/Extension/AFModes"
)

func additionalSettings() []setting {
	const third = "Extension/Extension/Extension/"
	return withOptions([]setting{
		{path: adjustment + "/BoundaryType", kind: choice},
		{path: adjustment + "/BoundaryOffset", kind: offset},
		{path: adjustment + "/ResponseTime", option: adjustment + "/ResponseTimeRange", kind: duration},
		{path: third + "ToneCompensation/Mode", option: third + "ToneCompensationOptions/Mode", kind: choice},
		{path: third + "ToneCompensation/Level", option: third + "ToneCompensationOptions/Level", kind: level, needs: "ON"},
		{path: third + "Defogging/Mode", option: third + "DefoggingOptions/Mode", kind: choice},
		{path: third + "Defogging/Level", option: third + "DefoggingOptions/Level", kind: level, needs: "ON"},
		{path: third + "NoiseReduction/Level", option: third + "NoiseReductionOptions/Level", kind: level},
		{path: "Focus@AFMode", option: afModes, kind: list, needs: "AUTO"},
	})
}

// withOptions fills in the options that have the path of their setting.
func withOptions(settings []setting) []setting {
	for i, s := range settings {
		if s.option == "" {
			settings[i].option = s.path
		}
	}
	return settings
}

func allSettings() []setting {
	return slices.Concat(basicSettings(), additionalSettings())
}

// schemaOrder lists the elements of the settings so that any that share a parent are in the schema's order.
func schemaOrder() []string {
	return strings.Fields(`BacklightCompensation Brightness ColorSaturation Contrast Exposure Focus IrCutFilter Sharpness
		WideDynamicRange WhiteBalance Mode Level Priority Window MinExposureTime MaxExposureTime MinGain MaxGain MinIris MaxIris
		ExposureTime Gain Iris AutoFocusMode DefaultSpeed NearLimit FarLimit CrGain CbGain ImageStabilization
		IrCutFilterAutoAdjustment BoundaryType BoundaryOffset ResponseTime ToneCompensation Defogging NoiseReduction Extension`)
}

// split returns the path of the setting's parent, and its own name or @attribute.
func (s setting) split() (parent, name string) {
	if element, attribute, found := strings.Cut(s.path, "@"); found {
		return element, "@" + attribute
	}
	parent, name = path.Split(s.path)
	return strings.TrimSuffix(parent, "/"), name
}

// mode returns the choice that the setting's parent must have, which is the first setting in it.
func (s setting) mode() (mode setting, found bool) {
	parent, _ := s.split()
	for _, other := range allSettings() {
		if strings.HasPrefix(other.path, parent+"/") {
			return other, other.kind == choice && other != s
		}
	}
	return setting{}, false
}

func (s setting) isOffered(options *dom.Node) bool {
	if s.kind == level || s.kind == offset {
		return options.True(s.option)
	}
	return options.Has(s.option)
}

func (s setting) isNumeric() bool {
	return s.kind != choice && s.kind != list
}

func (s setting) choices(options *dom.Node) []string {
	return strings.Fields(strings.Join(options.Texts(s.option), " "))
}

// numberAt reads the setting's value, or an end of its range.
func (s setting) numberAt(n *dom.Node, path string) float64 {
	if s.kind == duration {
		return n.Seconds(path)
	}
	return n.Number(path)
}

func (s setting) bounds(options *dom.Node) (least, most float64) {
	switch s.kind {
	case level:
		return 0, 1
	case offset:
		return -1, 1
	default:
		return s.numberAt(options, s.option+"/Min"), s.numberAt(options, s.option+"/Max")
	}
}

func (s setting) format(value float64) string {
	if s.kind == duration {
		return dom.FormatSeconds(value)
	}
	return dom.FormatNumber(value)
}
