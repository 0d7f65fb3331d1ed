package conformance

import (
	"slices"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func (m mediaService) options(t *trial, k kind, arguments ...string) []*dom.Node {
	needKind(t, k)
	answer := m.call(t, "Get"+k+"ConfigurationOptions", arguments...)
	t.requirePresent(answer, "Options")
	return answer.All("Options")
}

// checkWithinOptions holds each configuration of a kind to its options.
func (m mediaService) checkWithinOptions(k kind) check {
	return func(t *trial) {
		for _, config := range m.configurations(t, k) {
			m.requireOffered(t, k, config, m.options(t, k, ofConfiguration(config)))
		}
	}
}

// checkProfilesWithinOptions does the same as seen from each profile.
func (m mediaService) checkProfilesWithinOptions(k kind) check {
	return func(t *trial) {
		for _, profile := range m.profilesWith(t, k) {
			config := m.configurationIn(profile, k)
			m.requireOffered(t, k, config, m.options(t, k, ofConfiguration(config), ofProfile(profile)))
		}
	}
}

func (m mediaService) requireOffered(t *trial, k kind, config *dom.Node, options []*dom.Node) {
	if k == videoSource {
		requireSourceOffered(t, config, options[0])
		if m == media2 {
			requireOrientationOffered(t, config, options[0])
		}
		return
	}
	mismatch := config.Text("Encoding") + " is not on offer"
	if m == media1 {
		mismatch = media1EncoderMismatch(config, options[0])
	}
	// Media2 may have several sets of options for one encoding, and one that fits is enough.
	for _, set := range options {
		if m == media2 && mismatch != "" && set.Text("Encoding") == config.Text("Encoding") {
			mismatch = media2EncoderMismatch(t, config, set)
		}
	}
	t.require(mismatch == "", "%s", mismatch)
}

func checkSourceOptions(t *trial) {
	for _, argument := range []string{
		"", ofConfiguration(media2.configurations(t, videoSource)[0]), ofProfile(media2.profilesWith(t, videoSource)[0]),
	} {
		options := media2.options(t, videoSource, argument)[0]
		for _, name := range []string{"XRange", "YRange", "WidthRange", "HeightRange"} {
			limits := options.Find("BoundsRange/" + name)
			t.require(limits.Number("Min") <= limits.Number("Max"), "%s is no range", name)
		}
		t.require(!t.capabilities("tr2").True("@Rotation") || options.Has("Extension/Rotate"), "rotation is claimed and has no options")
	}
}

func checkEncoderOptions(t *trial) {
	arguments := []string{""}
	for _, config := range media2.configurations(t, videoEncoder) {
		arguments = append(arguments, ofConfiguration(config))
	}
	for _, argument := range arguments {
		for _, options := range media2.options(t, videoEncoder, argument) {
			lengths := parseNumbers(t, options.Text("@GovLengthRange"))
			rates := parseNumbers(t, options.Text("@FrameRatesSupported"))
			t.require(!options.Has("@GovLengthRange") || len(lengths) == 2 && slices.IsSorted(lengths), "GovLengthRange is no range")
			slices.Reverse(rates)
			t.require(slices.IsSorted(rates), "FrameRatesSupported does not start with the highest")
		}
	}
}

func parseNumbers(t *trial, list string) []float64 {
	var numbers []float64
	for field := range strings.FieldsSeq(list) {
		number, err := strconv.ParseFloat(field, 64)
		t.require(err == nil, "%q is no list of numbers", list)
		numbers = append(numbers, number)
	}
	return numbers
}
