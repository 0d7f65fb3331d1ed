package conformance

import (
	"fmt"
	"math"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const configurationChanged = "tns1:Media/ConfigurationChanged"

// checkChanges sets each configuration of a kind to each of its variants, and reads it back.
func checkChanges(k kind, variants func(t *trial, config, options *dom.Node) []*dom.Node) check {
	return func(t *trial) {
		all := media2.configurations(t, k)
		changes := newWatcher(t, configurationChanged)
		for _, config := range all {
			edited := media2.editableCopy(t, k, config)
			for i, variant := range variants(t, edited, media2.options(t, k, ofConfiguration(config))[0]) {
				variant.Set("Name", fmt.Sprint(scratchName, i+1))
				media2.set(t, k, variant)
				changes.await(config.Text("@token"), k)
				requireTaken(t, variant, media2.configuration(t, k, config))
			}
		}
		changes.stop()
	}
}

// requireTaken compares a configuration that was set with what is read back. A switch that is left out counts as off.
func requireTaken(t *trial, sent, read *dom.Node) {
	const filter = "Events/Filter/TopicExpression"
	for _, path := range []string{"Name", "SourceToken", "Bounds@x", "Bounds@y", "Bounds@width", "Bounds@height", "@CompressionType"} {
		t.require(!sent.Has(path) || sent.Text(path) == read.Text(path), "%s was set to %q and is %q", path, sent.Text(path), read.Text(path))
	}
	for _, path := range []string{"Analytics", "PTZStatus/Status", "PTZStatus/Position"} {
		t.require(sent.True(path) == read.True(path), "%s is not as it was set", path)
	}
	t.require(sent.Has("Events") == read.Has("Events") && topicIn(sent.Find(filter)) == topicIn(read.Find(filter)), "Events is not as it was set")
	t.require(sent.Text(filter+"@Dialect") == read.Text(filter+"@Dialect"), "the filter's Dialect is not as it was set")
	for _, path := range []string{"Multicast", "Extension/Rotate", "Extension/Extension"} {
		difference := dom.Difference(sent.Find(path), read.Find(path))
		t.require(!sent.Has(path) || difference == "", "%s is not as it was set: %s", path, difference)
	}
}

// sourceVariants are the first source at its smallest, and the last with bounds near the middle.
func sourceVariants(t *trial, config, options *dom.Node) []*dom.Node {
	t.requirePresent(options, "VideoSourceTokensAvailable")
	sources := options.Texts("VideoSourceTokensAvailable")
	first := config.As("tr2", "Configuration")
	first.Set("SourceToken", sources[0])
	second := config.As("tr2", "Configuration")
	second.Set("SourceToken", sources[len(sources)-1])

	for _, axis := range []struct{ start, starts, length, lengths string }{
		{"Bounds@x", "BoundsRange/XRange", "Bounds@width", "BoundsRange/WidthRange"},
		{"Bounds@y", "BoundsRange/YRange", "Bounds@height", "BoundsRange/HeightRange"},
	} {
		starts := rangeOf(options.Find(axis.starts))
		lengths := rangeOf(options.Find(axis.lengths))
		first.Set(axis.start, wholeNumber(starts.least))
		first.Set(axis.length, wholeNumber(lengths.least))

		start := math.Trunc((starts.least + starts.most - lengths.least) / 2)
		length := min(lengths.most, starts.most-start)
		if !starts.contains(start) || !lengths.contains(length) {
			// The official formula leaves the options where the bounds can hardly move.
			start = starts.least
			length = lengths.most
		}
		second.Set(axis.start, wholeNumber(start))
		second.Set(axis.length, wholeNumber(length))
	}
	return []*dom.Node{first, second}
}

func wholeNumber(number float64) string {
	return strconv.FormatFloat(number, 'f', 0, 64)
}

// metadataVariants are one with all that the device can stream, and one with nothing. Each has another compression, if there is one.
func metadataVariants(t *trial, config, options *dom.Node) []*dom.Node {
	config.Remove("AnalyticsEngineConfiguration")
	config.Remove("PTZStatus")
	config.Remove("@CompressionType")
	full := config.As("tr2", "Configuration")
	bare := config.As("tr2", "Configuration")
	if t.hasService("tptz") {
		can := options.Find("PTZStatusFilterOptions")
		status := can.True("PanTiltStatusSupported") || can.True("ZoomStatusSupported")
		position := can.True("PanTiltPositionSupported") || can.True("ZoomPositionSupported")
		full.Insert(ptzStatus(status, position), "Multicast")
		bare.Insert(ptzStatus(false, false), "Multicast")
	}
	selectMetadata(t, full, true, changeEvents())
	selectMetadata(t, bare, false, "")
	offered := options.Texts("Extension/CompressionType")
	if len(offered) > 0 {
		full.Set("@CompressionType", offered[0])
		bare.Set("@CompressionType", offered[min(1, len(offered)-1)])
	}
	return []*dom.Node{full, bare}
}

func ptzStatus(status, position bool) *dom.Node {
	return dom.Build(dom.Element("tt:PTZStatus", dom.Value("tt:Status", fmt.Sprint(status)), dom.Value("tt:Position", fmt.Sprint(position))))
}

// changeEvents selects the events that announce a configuration's change.
func changeEvents() string {
	return dom.Element("tt:Events", dom.Element("tt:Filter", topicFilter(configurationChanged)))
}

// selectMetadata chooses what a metadata configuration streams. A device without analytics is told nothing of scenes.
func selectMetadata(t *trial, config *dom.Node, scenes bool, events string) {
	config.Remove("Events")
	config.Remove("Analytics")
	if events != "" {
		config.Insert(dom.Build(events), "Multicast")
	}
	if t.hasService("tan") {
		config.Insert(dom.Build(dom.Value("tt:Analytics", fmt.Sprint(scenes))), "Multicast")
	}
}

// requireMedia1Refusal has Media refuse a configuration that is spoilt at a path.
func requireMedia1Refusal(t *trial, k kind, config *dom.Node, path, invalid string) {
	spoilt := config.As("trt", "Configuration")
	spoilt.Set(path, invalid)
	t.requireFault(invalidArgVal("ConfigModify"), "trt:Set"+k+"Configuration", media1.setArguments(spoilt))
}

func checkMedia1SourceChange(t *trial) {
	t.requirePresent(media1.call(t, "GetVideoSources"), "VideoSources")
	media1.checkLists(videoSource)(t)
	config := media1.editableCopy(t, videoSource, media1.configurations(t, videoSource)[0])
	options := media1.options(t, videoSource, ofConfiguration(config))[0]
	requireMedia1Refusal(t, videoSource, config, "Bounds@width", wholeNumber(options.Number("BoundsRange/WidthRange/Max")+1))

	sound := sourceVariants(t, config, options)[0]
	sound.Set("Name", scratchName)
	media1.set(t, videoSource, sound)
	requireTaken(t, sound, media1.configuration(t, videoSource, config))
}

func checkMedia1MetadataChange(t *trial) {
	media1.configurations(t, metadata)
	profile := media1.createProfile(t)
	compatible := media1.compatible(t, metadata, profile)
	t.require(len(compatible) > 0, "no metadata configuration is compatible with the new profile")
	addAndCount(t, profile, metadata, compatible[0])

	config := media1.editableCopy(t, metadata, compatible[0])
	options := media1.options(t, metadata, ofConfiguration(config))[0]
	if options.Has("Extension/CompressionType") {
		requireMedia1Refusal(t, metadata, config, "@CompressionType", "NotOnOffer")
	}
	requireMedia1Refusal(t, metadata, config, "SessionTimeout", "never")

	config.Set("Name", scratchName)
	media1.set(t, metadata, config)
	requireTaken(t, config, dom.FindBy(media1.configurations(t, metadata), "@token", config.Text("@token")))
	media1.remove(t, profile, metadata)
	media1.deleteProfile(t, profile)
}
