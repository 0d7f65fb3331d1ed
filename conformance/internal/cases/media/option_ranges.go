package media

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// A valueRange is a range of the options. One that is missing holds nothing.
type valueRange struct {
	least, most float64
}

func rangeOf(limits *dom.Node) valueRange {
	return valueRange{limits.Number("Min"), limits.Number("Max")}
}

func (s valueRange) contains(value float64) bool {
	return s.least <= value && value <= s.most
}

// outside describes a configuration's value that a range does not hold. Like the other mismatches, it is empty if all is well.
func outside(config *dom.Node, path string, s valueRange) string {
	if !config.Has(path) || s.contains(config.Number(path)) {
		return ""
	}
	return fmt.Sprintf("%s is %s, outside its range", path, config.Text(path))
}

func unlisted(config *dom.Node, path string, offered []string) string {
	if !config.Has(path) || slices.Contains(offered, config.Text(path)) {
		return ""
	}
	return fmt.Sprintf("%s is %s, which is not on offer", path, config.Text(path))
}

func resolutionMismatch(config, options *dom.Node) string {
	isSame := func(offered *dom.Node) bool { return dom.Difference(offered, config.Find("Resolution")) == "" }
	if slices.ContainsFunc(options.All("ResolutionsAvailable"), isSame) {
		return ""
	}
	return config.Text("Encoding") + " is not on offer at this resolution"
}

func requireSourceOffered(t *engine.T, config, options *dom.Node) {
	t.RequirePresent(config, "SourceToken")
	ranges := options.Find("BoundsRange")
	mismatch := cmp.Or(
		unlisted(config, "SourceToken", options.Texts("VideoSourceTokensAvailable")),
		outside(config, "Bounds@x", rangeOf(ranges.Find("XRange"))),
		outside(config, "Bounds@y", rangeOf(ranges.Find("YRange"))),
		outside(config, "Bounds@width", rangeOf(ranges.Find("WidthRange"))),
		outside(config, "Bounds@height", rangeOf(ranges.Find("HeightRange"))),
	)
	t.Require(mismatch == "", "%s", mismatch)
}

func requireOrientationOffered(t *engine.T, config, options *dom.Node) {
	if t.Capabilities("tr2").True("@Rotation") {
		t.RequirePresent(options, "Extension/Rotate")
		t.RequirePresent(config, "Extension/Rotate")
	}
	mismatch := cmp.Or(
		unlisted(config, "Extension/Rotate/Mode", options.Texts("Extension/Rotate/Mode")),
		unlisted(config, "Extension/Extension/SceneOrientation/Mode", options.Texts("Extension/Extension/SceneOrientationMode")),
	)
	degrees := options.Texts("Extension/Rotate/DegreeList/Items")
	if len(degrees) > 0 {
		mismatch = cmp.Or(mismatch, unlisted(config, "Extension/Rotate/Degree", degrees))
	}
	t.Require(mismatch == "", "%s", mismatch)
}

func media1EncoderMismatch(config, options *dom.Node) string {
	encoding := config.Text("Encoding")
	codec := options.Find(encoding)
	profile := strings.Replace(encoding, "MPEG4", "Mpeg4", 1) + "Profile"
	mismatch := cmp.Or(
		resolutionMismatch(config, codec),
		outside(config, "Quality", rangeOf(options.Find("QualityRange"))),
		outside(config, "RateControl/FrameRateLimit", rangeOf(codec.Find("FrameRateRange"))),
		outside(config, "RateControl/EncodingInterval", rangeOf(codec.Find("EncodingIntervalRange"))),
		outside(config, encoding+"/GovLength", rangeOf(codec.Find("GovLengthRange"))),
		unlisted(config, encoding+"/"+profile, codec.Texts(profile+"sSupported")),
	)
	bitrates := options.Find("Extension/" + encoding + "/BitrateRange")
	if bitrates != nil {
		mismatch = cmp.Or(mismatch, outside(config, "RateControl/BitrateLimit", rangeOf(bitrates)))
	}
	return mismatch
}

func media2EncoderMismatch(t *engine.T, config, options *dom.Node) string {
	const frameRate = "RateControl/FrameRateLimit"
	mismatch := cmp.Or(
		resolutionMismatch(config, options),
		outside(config, "Quality", rangeOf(options.Find("QualityRange"))),
		outside(config, "RateControl/BitrateLimit", rangeOf(options.Find("BitrateRange"))),
		unlisted(config, "@Profile", strings.Fields(options.Text("@ProfilesSupported"))),
	)
	lengths := parseNumbers(t, options.Text("@GovLengthRange"))
	if len(lengths) == 2 {
		mismatch = cmp.Or(mismatch, outside(config, "@GovLength", valueRange{lengths[0], lengths[1]}))
	}
	rates := parseNumbers(t, options.Text("@FrameRatesSupported"))
	if len(rates) > 0 && config.Has(frameRate) && !slices.Contains(rates, config.Number(frameRate)) {
		mismatch = cmp.Or(mismatch, "the frame rate is not on offer")
	}
	return mismatch
}
