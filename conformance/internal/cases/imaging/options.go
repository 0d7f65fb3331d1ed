package imaging

import (
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func checkOptions(s source) {
	options := s.options()
	for _, setting := range basicSettings() {
		if setting.kind != number || !setting.isOffered(options) {
			continue
		}
		least, most := setting.bounds(options)
		s.Require(least <= most, "%s has the range %v to %v", setting.option, least, most)
		mode, hasMode := setting.mode()
		if hasMode && !strings.HasPrefix(setting.path, "Extension") {
			s.Require(slices.Contains(mode.choices(options), setting.needs), "%s is on offer without the mode %s", setting.option, setting.needs)
		}
	}
	isOnlyManual := slices.Equal(options.Texts("Exposure/Mode"), []string{"MANUAL"})
	s.Require(!isOnlyManual || !options.Has("Exposure/Priority"), "Exposure/Priority is on offer without the mode AUTO")
	for mode := range strings.FieldsSeq(options.Text(afModes)) {
		s.Require(mode == "OnceAfterMove", "%q is none of the AFModes", mode)
		s.Require(slices.Contains(options.Texts("Focus/AutoFocusModes"), "AUTO"), "AFModes is on offer without the mode AUTO")
	}
}

func checkWithinOptions(s source) {
	settings := s.settings()
	options := s.options()
	for _, setting := range allSettings() {
		for _, text := range settings.Texts(setting.path) {
			s.Require(setting.isOffered(options), "%s has no options", setting.path)
			if setting.isNumeric() {
				least, most := setting.bounds(options)
				value := setting.numberAt(dom.Build(dom.Value("Value", text)), "")
				s.Require(least <= value && value <= most, "%s is %s, outside its range", setting.path, text)
				continue
			}
			for value := range strings.FieldsSeq(text) {
				s.Require(slices.Contains(setting.choices(options), value), "%s is %s, which is not on offer", setting.path, value)
			}
		}
	}
}
