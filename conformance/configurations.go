package conformance

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const configurationChanged = "tns1:Media/ConfigurationChanged"

// checkLists holds the ways to list a kind of configuration to each other: all, by token, and by profile.
func (m mediaService) checkLists(k kind) check {
	return func(t *trial) {
		m.checkSingles(k)(t)
		all := tokensOf(m.configurations(t, k))
		for _, profile := range m.profiles(t) {
			compatible := m.compatible(t, k, profile)
			t.distinct(compatible, "@token")
			for _, token := range tokensOf(compatible) {
				t.require(slices.Contains(all, token), "the compatible configuration %q is not among all", token)
			}
			own := m.in(profile, k)
			t.require(own == nil || slices.Contains(tokensOf(compatible), own.Text("@token")), "a profile's own configuration is not compatible with it")
		}
	}
}

func (m mediaService) checkSingles(k kind) check {
	return func(t *trial) {
		for _, config := range m.configurations(t, k) {
			t.agree("the list and the single configuration", func() (a, b *dom.Node) {
				return having(m.configurations(t, k), "@token", config.Text("@token")), m.configuration(t, k, config)
			})
		}
	}
}

func (m mediaService) checkSameInProfiles(k kind) check {
	return func(t *trial) {
		for _, profile := range m.profilesWith(t, k) {
			t.agree("a profile and the list of configurations", func() (a, b *dom.Node) {
				own := m.in(having(m.profiles(t), "@token", profile.Text("@token")), k)
				return own, having(m.configurations(t, k), "@token", own.Text("@token"))
			})
		}
	}
}

func checkUnknownConfiguration(k kind) check {
	return func(t *trial) {
		t.needKind(k)
		t.refused(badArgument("NoConfig"), "tr2:Get"+k+"Configurations", dom.Value("ConfigurationToken", unknownToken))
	}
}

// checkChanges sets each configuration of a kind to each of its variants, and reads it back.
func checkChanges(k kind, variants func(config, options *dom.Node) []*dom.Node) check {
	return func(t *trial) {
		all := media2.configurations(t, k)
		announced := t.watch(configurationChanged)
		for _, config := range all {
			edited := media2.borrow(t, k, config)
			edited.Set("Name", scratchName)
			for _, variant := range variants(edited, media2.options(t, k, ofConfiguration(config))[0]) {
				media2.set(t, k, variant)
				announced(config.Text("@token"), k)
				t.requireTaken(variant, media2.configuration(t, k, config))
			}
		}
	}
}

// requireTaken compares what a case may have changed. The rest is the device's to normalise.
func (t *trial) requireTaken(sent, read *dom.Node) {
	for _, path := range []string{"Name", "SourceToken", "Bounds@x", "Bounds@y", "Bounds@width", "Bounds@height", "@CompressionType"} {
		t.require(!sent.Has(path) || sent.Text(path) == read.Text(path), "%s was set to %q and is %q", path, sent.Text(path), read.Text(path))
	}
	const filter = "Events/Filter/TopicExpression"
	t.require(sent.True("Analytics") == read.True("Analytics"), "Analytics is not as it was set")
	t.require(sent.Has("Events") == read.Has("Events") && topicIn(sent.Find(filter)) == topicIn(read.Find(filter)), "Events is not as it was set")
}

// sourceVariants are the smallest bounds and the largest.
func sourceVariants(config, options *dom.Node) []*dom.Node {
	var variants []*dom.Node
	for _, end := range []string{"Min", "Max"} {
		variant, ranges := config.As("tr2", "Configuration"), options.Find("BoundsRange")
		variant.Set("Bounds@x", ranges.Text("XRange/Min"))
		variant.Set("Bounds@y", ranges.Text("YRange/Min"))
		variant.Set("Bounds@width", ranges.Text("WidthRange/"+end))
		variant.Set("Bounds@height", ranges.Text("HeightRange/"+end))
		variants = append(variants, variant)
	}
	return variants
}

// metadataVariants are one with analytics and filtered events, and one with neither. Each has another compression, if there is one.
func metadataVariants(config, options *dom.Node) []*dom.Node {
	full, bare := config.As("tr2", "Configuration"), config.As("tr2", "Configuration")
	selectMetadata(full, config.Has("Analytics"), dom.Element("tt:Events", dom.Element("tt:Filter", topicFilter(configurationChanged))))
	selectMetadata(bare, false, "")
	if offered := options.Texts("Extension/CompressionType"); len(offered) > 0 {
		full.Set("@CompressionType", offered[0])
		bare.Set("@CompressionType", offered[len(offered)-1])
	}
	return []*dom.Node{full, bare}
}

// selectMetadata chooses what a metadata configuration streams.
func selectMetadata(config *dom.Node, scenes bool, events string) {
	config.Remove("Events")
	config.Remove("Analytics")
	if events != "" {
		config.Insert(dom.Build(events), "Multicast")
	}
	if scenes {
		config.Insert(dom.Build(dom.Value("tt:Analytics", "true")), "Multicast")
	}
}

// checkOlderChange has Media refuse a configuration that is spoilt at a path, and take a sound one.
func checkOlderChange(t *trial, k kind, path, invalid string) {
	spoilt := media1.borrow(t, k, media1.configurations(t, k)[0])
	media1.options(t, k, ofConfiguration(spoilt))
	spoilt.Set(path, invalid)
	t.refused(badArgument("ConfigModify"), "trt:Set"+k+"Configuration", media1.settings(spoilt))
	media1.rename(t, k)
}
