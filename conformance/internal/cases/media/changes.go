package media

import (
	"fmt"
	"math"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// ConfigurationChanged is the topic that announces a configuration's change.
const ConfigurationChanged = "tns1:Media/ConfigurationChanged"

// checkChanges sets each configuration of a kind to each of its variants, and reads it back.
func checkChanges(k kind, variants func(t *engine.T, config, options *dom.Node) []*dom.Node) engine.Check {
	return func(t *engine.T) {
		all := Media2.Configurations(t, k)
		changes := NewWatcher(t, ConfigurationChanged)
		for _, config := range all {
			edited := Media2.EditableCopy(t, k, config)
			for i, variant := range variants(t, edited, Media2.Options(t, k, OfConfiguration(config))[0]) {
				variant.Set("Name", fmt.Sprint(engine.ScratchName, i+1))
				Media2.Set(t, k, variant)
				changes.Await(config.Text("@token"), k)
				requireTaken(t, variant, Media2.Configuration(t, k, config))
			}
		}
		changes.Stop()
	}
}

// requireTaken compares a configuration that was set with what is read back. A switch that is left out counts as off.
func requireTaken(t *engine.T, sent, read *dom.Node) {
	const filter = "Events/Filter/TopicExpression"
	for _, path := range []string{"Name", "SourceToken", "Bounds@x", "Bounds@y", "Bounds@width", "Bounds@height", "@CompressionType"} {
		t.Require(!sent.Has(path) || sent.Text(path) == read.Text(path), "%s was set to %q and is %q", path, sent.Text(path), read.Text(path))
	}
	for _, path := range []string{"Analytics", "PTZStatus/Status", "PTZStatus/Position"} {
		t.Require(sent.True(path) == read.True(path), "%s is not as it was set", path)
	}
	t.Require(sent.Has("Events") == read.Has("Events") && events.TopicIn(sent.Find(filter)) == events.TopicIn(read.Find(filter)), "Events is not as it was set")
	t.Require(sent.Text(filter+"@Dialect") == read.Text(filter+"@Dialect"), "the filter's Dialect is not as it was set")
	for _, path := range []string{"Multicast", "Extension/Rotate", "Extension/Extension"} {
		difference := dom.Difference(sent.Find(path), read.Find(path))
		t.Require(!sent.Has(path) || difference == "", "%s is not as it was set: %s", path, difference)
	}
}

// sourceVariants are the first source at its smallest, and the last with bounds near the middle.
func sourceVariants(t *engine.T, config, options *dom.Node) []*dom.Node {
	t.RequirePresent(options, "VideoSourceTokensAvailable")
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
func metadataVariants(t *engine.T, config, options *dom.Node) []*dom.Node {
	config.Remove("AnalyticsEngineConfiguration")
	config.Remove("PTZStatus")
	config.Remove("@CompressionType")
	full := config.As("tr2", "Configuration")
	bare := config.As("tr2", "Configuration")
	if t.HasService("tptz") {
		SelectPTZ(full, options)
		SelectPTZ(bare, nil)
	}
	SelectMetadata(t, full, true, ChangeEvents())
	SelectMetadata(t, bare, false, "")
	offered := options.Texts("Extension/CompressionType")
	if len(offered) > 0 {
		full.Set("@CompressionType", offered[0])
		bare.Set("@CompressionType", offered[min(1, len(offered)-1)])
	}
	return []*dom.Node{full, bare}
}

// ChangeEvents selects the events that announce a configuration's change.
func ChangeEvents() string {
	return dom.Element("tt:Events", dom.Element("tt:Filter", events.TopicFilter(ConfigurationChanged)))
}

// SelectMetadata chooses what a metadata configuration streams. A device without analytics is told nothing of scenes.
func SelectMetadata(t *engine.T, config *dom.Node, scenes bool, events string) {
	config.Remove("Events")
	config.Remove("Analytics")
	if events != "" {
		config.Insert(dom.Build(events), "Multicast")
	}
	if t.HasService("tan") {
		config.Insert(dom.Build(dom.Value("tt:Analytics", fmt.Sprint(scenes))), "Multicast")
	}
}

// requireMedia1Refusal has Media refuse a configuration that is spoilt at a path.
func requireMedia1Refusal(t *engine.T, k kind, config *dom.Node, path, invalid string) {
	spoilt := config.As("trt", "Configuration")
	spoilt.Set(path, invalid)
	t.RequireFault(engine.InvalidArgVal("ConfigModify"), "trt:Set"+k+"Configuration", Media1.setArguments(spoilt))
}

func checkMedia1SourceChange(t *engine.T) {
	t.RequirePresent(Media1.Call(t, "GetVideoSources"), "VideoSources")
	Media1.checkLists(VideoSource)(t)
	config := Media1.EditableCopy(t, VideoSource, Media1.Configurations(t, VideoSource)[0])
	options := Media1.Options(t, VideoSource, OfConfiguration(config))[0]
	requireMedia1Refusal(t, VideoSource, config, "Bounds@width", wholeNumber(options.Number("BoundsRange/WidthRange/Max")+1))

	sound := sourceVariants(t, config, options)[0]
	sound.Set("Name", engine.ScratchName)
	Media1.Set(t, VideoSource, sound)
	requireTaken(t, sound, Media1.Configuration(t, VideoSource, config))
}

func checkMedia1MetadataChange(t *engine.T) {
	Media1.Configurations(t, Metadata)
	profile := Media1.CreateProfile(t)
	compatible := Media1.Compatible(t, Metadata, profile)
	t.Require(len(compatible) > 0, "no metadata configuration is compatible with the new profile")
	addAndCount(t, profile, Metadata, compatible[0])

	config := Media1.EditableCopy(t, Metadata, compatible[0])
	options := Media1.Options(t, Metadata, OfConfiguration(config))[0]
	if options.Has("Extension/CompressionType") {
		requireMedia1Refusal(t, Metadata, config, "@CompressionType", "NotOnOffer")
	}
	requireMedia1Refusal(t, Metadata, config, "SessionTimeout", "never")

	config.Set("Name", engine.ScratchName)
	Media1.Set(t, Metadata, config)
	requireTaken(t, config, dom.FindBy(Media1.Configurations(t, Metadata), "@token", config.Text("@token")))
	Media1.Remove(t, profile, Metadata)
	Media1.deleteProfile(t, profile)
}
