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
		changes := t.watch(configurationChanged)
		for _, config := range all {
			edited := media2.borrow(t, k, config)
			for i, variant := range variants(t, edited, media2.options(t, k, ofConfiguration(config))[0]) {
				variant.Set("Name", fmt.Sprint(scratchName, i+1))
				media2.set(t, k, variant)
				changes.await(config.Text("@token"), k)
				t.requireTaken(variant, media2.configuration(t, k, config))
			}
		}
		changes.stop()
	}
}

// requireTaken compares a configuration that was set with what is read back. A switch that is left out counts as off.
func (t *trial) requireTaken(sent, read *dom.Node) {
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
	t.holds(options, "VideoSourceTokensAvailable")
	sources := options.Texts("VideoSourceTokensAvailable")
	first := config.As("tr2", "Configuration")
	first.Set("SourceToken", sources[0])
	second := config.As("tr2", "Configuration")
	second.Set("SourceToken", sources[len(sources)-1])

	for _, axis := range []struct{ start, starts, length, lengths string }{
		{"Bounds@x", "BoundsRange/XRange", "Bounds@width", "BoundsRange/WidthRange"},
		{"Bounds@y", "BoundsRange/YRange", "Bounds@height", "BoundsRange/HeightRange"},
	} {
		starts := spanOf(options.Find(axis.starts))
		lengths := spanOf(options.Find(axis.lengths))
		first.Set(axis.start, whole(starts.least))
		first.Set(axis.length, whole(lengths.least))

		start := math.Trunc((starts.least + starts.most - lengths.least) / 2)
		length := min(lengths.most, starts.most-start)
		if !starts.holds(start) || !lengths.holds(length) {
			// The official formula leaves the options where the bounds can hardly move.
			start = starts.least
			length = lengths.most
		}
		second.Set(axis.start, whole(start))
		second.Set(axis.length, whole(length))
	}
	return []*dom.Node{first, second}
}

func whole(number float64) string {
	return strconv.FormatFloat(number, 'f', 0, 64)
}

// metadataVariants are one with all that the device can stream, and one with nothing. Each has another compression, if there is one.
func metadataVariants(t *trial, config, options *dom.Node) []*dom.Node {
	config.Remove("AnalyticsEngineConfiguration")
	config.Remove("PTZStatus")
	config.Remove("@CompressionType")
	full := config.As("tr2", "Configuration")
	bare := config.As("tr2", "Configuration")
	if t.has("tptz") {
		can := options.Find("PTZStatusFilterOptions")
		status := can.True("PanTiltStatusSupported") || can.True("ZoomStatusSupported")
		position := can.True("PanTiltPositionSupported") || can.True("ZoomPositionSupported")
		full.Insert(ptzStatus(status, position), "Multicast")
		bare.Insert(ptzStatus(false, false), "Multicast")
	}
	t.selectMetadata(full, true, changeEvents())
	t.selectMetadata(bare, false, "")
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
func (t *trial) selectMetadata(config *dom.Node, scenes bool, events string) {
	config.Remove("Events")
	config.Remove("Analytics")
	if events != "" {
		config.Insert(dom.Build(events), "Multicast")
	}
	if t.has("tan") {
		config.Insert(dom.Build(dom.Value("tt:Analytics", fmt.Sprint(scenes))), "Multicast")
	}
}

// requireOlderRefusal has Media refuse a configuration that is spoilt at a path.
func (t *trial) requireOlderRefusal(k kind, config *dom.Node, path, invalid string) {
	spoilt := config.As("trt", "Configuration")
	spoilt.Set(path, invalid)
	t.refused(badArgument("ConfigModify"), "trt:Set"+k+"Configuration", media1.settings(spoilt))
}

func checkOlderSourceChange(t *trial) {
	t.holds(media1.call(t, "GetVideoSources"), "VideoSources")
	media1.checkLists(videoSource)(t)
	config := media1.borrow(t, videoSource, media1.configurations(t, videoSource)[0])
	options := media1.options(t, videoSource, ofConfiguration(config))[0]
	t.requireOlderRefusal(videoSource, config, "Bounds@width", whole(options.Number("BoundsRange/WidthRange/Max")+1))

	sound := sourceVariants(t, config, options)[0]
	sound.Set("Name", scratchName)
	media1.set(t, videoSource, sound)
	t.requireTaken(sound, media1.configuration(t, videoSource, config))
}

func checkOlderMetadataChange(t *trial) {
	media1.configurations(t, metadata)
	profile := media1.createProfile(t)
	compatible := media1.compatible(t, metadata, profile)
	t.require(len(compatible) > 0, "no metadata configuration is compatible with the new profile")
	t.use(profile, metadata, compatible[0])

	config := media1.borrow(t, metadata, compatible[0])
	options := media1.options(t, metadata, ofConfiguration(config))[0]
	if options.Has("Extension/CompressionType") {
		t.requireOlderRefusal(metadata, config, "@CompressionType", "NotOnOffer")
	}
	t.requireOlderRefusal(metadata, config, "SessionTimeout", "never")

	config.Set("Name", scratchName)
	media1.set(t, metadata, config)
	t.requireTaken(config, having(media1.configurations(t, metadata), "@token", config.Text("@token")))
	media1.remove(t, profile, metadata)
	media1.deleteProfile(t, profile)
}
