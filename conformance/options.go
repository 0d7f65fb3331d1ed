package conformance

import (
	"slices"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func (m mediaService) options(t *trial, k kind, arguments ...string) []*dom.Node {
	t.needKind(k)
	answer := m.call(t, "Get"+k+"ConfigurationOptions", arguments...)
	t.holds(answer, "Options")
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
			config := m.in(profile, k)
			m.requireOffered(t, k, config, m.options(t, k, ofConfiguration(config), ofProfile(profile)))
		}
	}
}

func (m mediaService) requireOffered(t *trial, k kind, config *dom.Node, options []*dom.Node) {
	within := func(path string, limits *dom.Node) {
		value := config.Number(path)
		t.require(!config.Has(path) || limits.Number("Min") <= value && value <= limits.Number("Max"), "%s is %v, outside its range", path, value)
	}
	if k == videoSource {
		t.require(slices.Contains(options[0].Texts("VideoSourceTokensAvailable"), config.Text("SourceToken")), "the source is not on offer")
		for attribute, limits := range map[string]string{"x": "XRange", "y": "YRange", "width": "WidthRange", "height": "HeightRange"} {
			within("Bounds@"+attribute, options[0].Find("BoundsRange/"+limits))
		}
		return
	}

	encoding, resolution := config.Text("Encoding"), config.Find("Resolution")
	offers := func(codec *dom.Node) bool {
		return slices.ContainsFunc(codec.All("ResolutionsAvailable"), func(r *dom.Node) bool { return dom.Difference(r, resolution) == "" })
	}
	if m == media1 {
		codec := options[0].Find(encoding)
		t.require(offers(codec), "%s is not on offer at this resolution", encoding)
		within("Quality", options[0].Find("QualityRange"))
		within("RateControl/FrameRateLimit", codec.Find("FrameRateRange"))
		within("RateControl/EncodingInterval", codec.Find("EncodingIntervalRange"))
		within(encoding+"/GovLength", codec.Find("GovLengthRange"))
		return
	}
	at := slices.IndexFunc(options, func(o *dom.Node) bool { return o.Text("Encoding") == encoding && offers(o) })
	t.require(at >= 0, "%s is not on offer at this resolution", encoding)
	within("Quality", options[at].Find("QualityRange"))
	within("RateControl/BitrateLimit", options[at].Find("BitrateRange"))
	profiles := strings.Fields(options[at].Text("@ProfilesSupported"))
	t.require(!config.Has("@Profile") || slices.Contains(profiles, config.Text("@Profile")), "the encoder's profile is not on offer")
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
			lengths, rates := t.numbers(options.Text("@GovLengthRange")), t.numbers(options.Text("@FrameRatesSupported"))
			t.require(!options.Has("@GovLengthRange") || len(lengths) == 2 && slices.IsSorted(lengths), "GovLengthRange is no range")
			slices.Reverse(rates)
			t.require(slices.IsSorted(rates), "FrameRatesSupported does not start with the highest")
		}
	}
}

func (t *trial) numbers(list string) []float64 {
	var numbers []float64
	for field := range strings.FieldsSeq(list) {
		number, err := strconv.ParseFloat(field, 64)
		t.require(err == nil, "%q is no list of numbers", list)
		numbers = append(numbers, number)
	}
	return numbers
}
