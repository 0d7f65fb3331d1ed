package imaging

import (
	"math"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// settable returns a copy of the settings without those that have no options, which a request must leave out.
func settable(settings, options *dom.Node) *dom.Node {
	kept := settings.As("timg", "ImagingSettings")
	for _, s := range allSettings() {
		if s.isOffered(options) {
			continue
		}
		parent, name := s.split()
		if _, hasMode := s.mode(); parent != "" && !hasMode {
			// The parent cannot be without this setting.
			parent, name = setting{path: parent}.split()
		}
		for _, n := range kept.All(parent) {
			n.Remove(name)
		}
	}
	return kept
}

// inMode returns a copy of the settings in the mode that a setting needs.
func (s setting) inMode(settings, options *dom.Node) *dom.Node {
	edited := settings.As("timg", "ImagingSettings")
	mode, hasMode := s.mode()
	switch {
	case hasMode && s.needs != "":
		edited.Put(mode.path, s.needs, schemaOrder())
	case hasMode && !edited.Has(mode.path):
		edited.Put(mode.path, options.Text(mode.option), schemaOrder())
	}
	return edited
}

// otherValue returns a value on offer that the setting does not have now, or "" if there is none.
func (s setting) otherValue(settings, options *dom.Node) string {
	mode, _ := s.mode()
	if !s.isOffered(options) || s.needs != "" && !slices.Contains(mode.choices(options), s.needs) {
		return ""
	}
	if s.kind == list {
		return append(s.choices(options), "")[0]
	}
	if s.kind == choice {
		return s.otherChoice(settings, options)
	}
	least, most := s.bounds(options)
	if s.atLeast != "" && settings.Number(s.atLeast) > least {
		least = settings.Number(s.atLeast)
	}
	// A far limit of 0 stands for infinity.
	if s.atMost != "" && settings.Number(s.atMost) < most && settings.Number(s.atMost) >= least {
		most = settings.Number(s.atMost)
	}
	// A device may round what lies between the ends of a range.
	switch {
	case least >= most:
		return ""
	case s.numberAt(settings, s.path) == least:
		return s.format(most)
	}
	return s.format(least)
}

func (s setting) otherChoice(settings, options *dom.Node) string {
	offered := s.choices(options)
	if len(offered) < 2 {
		return ""
	}
	others := slices.DeleteFunc(offered, func(value string) bool { return slices.Contains(settings.Texts(s.path), value) })
	if slices.Contains(others, "OFF") {
		return "OFF" // The official case prefers it for the infrared filter.
	}
	return append(others, "")[0]
}

// isSame reports whether the setting's value in one set of settings is in another too.
func (s setting) isSame(want, got *dom.Node) bool {
	if !s.isNumeric() {
		return !want.Has(s.path) || slices.Contains(got.Texts(s.path), want.Text(s.path))
	}
	parent, name := s.split()
	value := s.numberAt(want, s.path)
	return !want.Has(s.path) || slices.ContainsFunc(got.All(parent), func(n *dom.Node) bool {
		return math.Abs(s.numberAt(n, name)-value) <= 1e-4*max(1, math.Abs(value))
	})
}

// apply sets the settings, and requires that one of them and its mode are read back.
func (s source) apply(settings *dom.Node, changed setting) {
	s.set(settings)
	read := s.settings()
	checked := []setting{changed}
	if mode, hasMode := changed.mode(); hasMode {
		checked = append(checked, mode)
	}
	for _, c := range checked {
		s.Require(c.isSame(settings, read), "%s was set to %q and is %q", c.path, settings.Text(c.path), read.Text(c.path))
	}
}

// checkChanges changes one setting at a time, and puts it back before the next.
func checkChanges(settings []setting) func(source) bool {
	return func(s source) bool {
		options := s.options()
		original := settable(s.settings(), options)
		changeable := slices.DeleteFunc(slices.Clone(settings), func(c setting) bool { return c.otherValue(original, options) == "" })
		if len(changeable) == 0 {
			return false
		}
		s.Cleanup(func() { s.set(original) })
		for _, setting := range changeable {
			s.checkChange(setting, original, options)
		}
		return true
	}
}

func (s source) checkChange(changed setting, original, options *dom.Node) {
	before := changed.inMode(original, options)
	if changed.needs != "" && !original.Has(changed.path) {
		// Some devices show a value only in its mode. It has to be put back too.
		s.set(before)
		before = changed.inMode(settable(s.settings(), options), options)
		s.Cleanup(func() { s.set(before) })
	}
	value := changed.otherValue(before, options)
	if value != "" {
		edited := before.As("timg", "ImagingSettings")
		edited.Put(changed.path, value, schemaOrder())
		s.apply(edited, changed)
	}
	s.apply(original, changed)
}

func checkInvalidSettings(s source) bool {
	options := s.options()
	before := s.settings()
	invalid := settable(before, options)
	isSpoilt := false
	for _, setting := range allSettings() {
		if setting.kind != number || !setting.isOffered(options) {
			continue
		}
		invalid = setting.inMode(invalid, options)
		invalid.Put(setting.path, setting.format(beyond(setting.bounds(options))), schemaOrder())
		isSpoilt = true
	}
	if !isSpoilt {
		return false
	}
	s.keepSettings(before, options)
	s.requireRefusal("SetImagingSettings", setArguments(invalid))
	difference := dom.Difference(before, s.settings())
	s.Require(difference == "", "settings that were refused have changed something: %s", difference)
	return true
}

// keepSettings sets the settings again when the case ends, if they have changed.
func (s source) keepSettings(settings, options *dom.Node) {
	s.Cleanup(func() {
		if dom.Difference(settings, s.settings()) != "" {
			s.set(settable(settings, options))
		}
	})
}

// beyond returns a value well above a range.
func beyond(least, most float64) float64 {
	return most + max(1, most-least)
}
