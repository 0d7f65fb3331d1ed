package media

import (
	"slices"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Options returns the options for a kind of configuration. There is at least one set.
func (m Service) Options(t *engine.T, k kind, arguments ...string) []*dom.Node {
	needKind(t, k)
	answer := m.Call(t, "Get"+k+"ConfigurationOptions", arguments...)
	t.RequirePresent(answer, "Options")
	return answer.All("Options")
}

// checkWithinOptions holds each configuration of a kind to its options.
func (m Service) checkWithinOptions(k kind) engine.Check {
	return func(t *engine.T) {
		for _, config := range m.Configurations(t, k) {
			m.requireOffered(t, k, config, m.Options(t, k, OfConfiguration(config)))
		}
	}
}

// checkProfilesWithinOptions does the same as seen from each profile.
func (m Service) checkProfilesWithinOptions(k kind) engine.Check {
	return func(t *engine.T) {
		for _, profile := range m.ProfilesWith(t, k) {
			config := m.ConfigurationIn(profile, k)
			m.requireOffered(t, k, config, m.Options(t, k, OfConfiguration(config), OfProfile(profile)))
		}
	}
}

func (m Service) requireOffered(t *engine.T, k kind, config *dom.Node, options []*dom.Node) {
	if k == VideoSource {
		requireSourceOffered(t, config, options[0])
		if m == Media2 {
			requireOrientationOffered(t, config, options[0])
		}
		return
	}
	mismatch := config.Text("Encoding") + " is not on offer"
	if m == Media1 {
		mismatch = media1EncoderMismatch(config, options[0])
	}
	// Media2 may have several sets of options for one encoding, and one that fits is enough.
	for _, set := range options {
		if m == Media2 && mismatch != "" && set.Text("Encoding") == config.Text("Encoding") {
			mismatch = media2EncoderMismatch(t, config, set)
		}
	}
	t.Require(mismatch == "", "%s", mismatch)
}

func checkSourceOptions(t *engine.T) {
	for _, argument := range []string{
		"", OfConfiguration(Media2.Configurations(t, VideoSource)[0]), OfProfile(Media2.ProfilesWith(t, VideoSource)[0]),
	} {
		options := Media2.Options(t, VideoSource, argument)[0]
		for _, name := range []string{"XRange", "YRange", "WidthRange", "HeightRange"} {
			limits := options.Find("BoundsRange/" + name)
			t.Require(limits.Number("Min") <= limits.Number("Max"), "%s is no range", name)
		}
		t.Require(!t.Capabilities("tr2").True("@Rotation") || options.Has("Extension/Rotate"), "rotation is claimed and has no options")
	}
}

func checkEncoderOptions(t *engine.T) {
	arguments := []string{""}
	for _, config := range Media2.Configurations(t, VideoEncoder) {
		arguments = append(arguments, OfConfiguration(config))
	}
	for _, argument := range arguments {
		for _, options := range Media2.Options(t, VideoEncoder, argument) {
			lengths := parseNumbers(t, options.Text("@GovLengthRange"))
			rates := parseNumbers(t, options.Text("@FrameRatesSupported"))
			t.Require(!options.Has("@GovLengthRange") || len(lengths) == 2 && slices.IsSorted(lengths), "GovLengthRange is no range")
			slices.Reverse(rates)
			t.Require(slices.IsSorted(rates), "FrameRatesSupported does not start with the highest")
		}
	}
}

func parseNumbers(t *engine.T, list string) []float64 {
	var numbers []float64
	for field := range strings.FieldsSeq(list) {
		number, err := strconv.ParseFloat(field, 64)
		t.Require(err == nil, "%q is no list of numbers", list)
		numbers = append(numbers, number)
	}
	return numbers
}
