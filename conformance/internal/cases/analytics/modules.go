package analytics

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/streaming"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

func moduleCases() []engine.Case {
	return []engine.Case{
		{ID: "ANALYTICS-3-1-1", Title: "GetServices agrees with the analytics service's capabilities", Check: func(t *engine.T) {
			engine.CheckListed("tan")(t)
			engine.CheckSameCapabilities("tan")(t)
		}},
		{ID: "ANALYTICS-3-1-2", Title: "the analytics service's capabilities", Check: func(t *engine.T) {
			can := t.GetServiceCapabilities("tan")
			t.Require(!can.True("@SupportedMetadata") || can.True("@AnalyticsModuleSupport"), "SupportedMetadata is claimed without modules")
		}},
		{ID: "ANALYTICS-4-1-1", Title: "the supported modules", Check: modules.checkDescriptions},
		{ID: "ANALYTICS-4-1-2", Title: "the options of modules", Check: modules.checkOptions},
		{ID: "ANALYTICS-4-1-3", Title: "the modules are of supported types", Check: modules.checkInstances},
		{ID: "ANALYTICS-4-1-4", Title: "the supported metadata", Check: checkSupportedMetadata},
		{ID: "ANALYTICS-4-1-5", Title: "a module is created", Check: modules.checkCreate},
		{ID: "ANALYTICS-4-1-6", Title: "a module is deleted", Check: modules.checkDelete},
		{ID: "ANALYTICS-5-1-1", Title: "classes in the sample frame", Check: checkSampleClasses},
		{ID: "ANALYTICS-5-1-2", Title: "vehicles in the sample frame", Check: checkSampled("VehicleInfo")},
		{ID: "ANALYTICS-5-1-3", Title: "locations in the sample frame", Check: checkSampled("GeoLocation")},
		{ID: "ANALYTICS-5-1-4", Title: "faces in the sample frame", Check: checkSampled("HumanFace")},
		{ID: "ANALYTICS-5-1-5", Title: "licence plates in the sample frame", Check: checkSampled("LicensePlateInfo")},
		{ID: "ANALYTICS-5-1-6", Title: "bodies in the sample frame", Check: checkSampled("HumanBody")},
	}
}

// withQName returns an element whose text or attribute is a type's name, with the namespace that the name needs.
func withQName(format, qualified string) string {
	namespace := events.SpelledNamespace.FindString(qualified)
	declaration := ""
	if namespace != "" {
		qualified = "vendor:" + strings.TrimPrefix(qualified, namespace)
		declaration = ` xmlns:vendor="` + dom.Escape(strings.Trim(namespace, "{}")) + `"`
	}
	return fmt.Sprintf(format, declaration, dom.Escape(qualified))
}

func needAnalytics(t *engine.T, capability string) {
	t.NeedService("tan")
	t.SkipUnless(t.Capabilities("tan").True("@"+capability), "the device does not claim "+capability)
}

func getSamples(t *engine.T, arguments ...string) []*dom.Node {
	needAnalytics(t, "SupportedMetadata")
	samples := t.Call("tan:GetSupportedMetadata", arguments...).All("AnalyticsModule")
	for _, sample := range samples {
		t.RequirePresent(sample, "SampleFrame")
		for _, s := range streaming.ShapesIn(sample.Find("SampleFrame")) {
			t.Require(s.IsWithin(streaming.Point{X: -1, Y: 1}, streaming.Point{X: 0, Y: 0}), "object %s of the sample is not in the top left quarter", s.Object)
		}
	}
	return samples
}

// fieldsOf returns the paths of all elements below one.
func fieldsOf(n *dom.Node) []string {
	var fields []string
	for _, child := range n.All("*") {
		fields = append(fields, child.Name())
		for _, below := range fieldsOf(child) {
			fields = append(fields, child.Name()+"/"+below)
		}
	}
	slices.Sort(fields)
	return slices.Compact(fields)
}

func checkSupportedMetadata(t *engine.T) {
	all := getSamples(t)
	t.Require(len(all) > 0, "no module has a sample")
	t.RequireDistinct(all, "@Type")
	var supported []string
	for _, config := range media.Media2.Configurations(t, media.Analytics) {
		supported = append(supported, typesOf(modules.descriptions(t, config), "@Name")...)
	}
	for _, sample := range all {
		name := sample.QName("@Type")
		t.Require(slices.Contains(supported, name), "%s has a sample and is no supported module", name)
	}
	for _, name := range supported {
		at := slices.Index(typesOf(all, "@Type"), name)
		t.Require(at >= 0, "the supported module %s has no sample", name)
		own := getSamples(t, withQName("<Type%s>%s</Type>", name))
		t.Require(slices.Equal(typesOf(own, "@Type"), []string{name}), "asking for the sample of %s does not give just that", name)
		t.Require(slices.Equal(fieldsOf(own[0]), fieldsOf(all[at])), "the sample of %s has other fields when asked for alone", name)
	}
}

// sampled returns the parts of an appearance that the samples show. No capability tells of
// them, so the stream does: what it has carried must be in a sample.
func sampled(t *engine.T, part string) []*dom.Node {
	var shown []*dom.Node
	for _, sample := range getSamples(t) {
		shown = append(shown, sample.All("SampleFrame/Object/Appearance/"+part)...)
	}
	if len(shown) == 0 {
		t.Require(!slices.ContainsFunc(streaming.Record(t).Documents, func(d streaming.Document) bool {
			return d.Root.Has("VideoAnalytics/Frame/Object/Appearance/" + part)
		}), "the stream has %s, and no sample does", part)
	}
	t.SkipUnless(len(shown) > 0, "neither the samples nor the stream have "+part)
	return shown
}

func checkSampled(part string) engine.Check {
	return func(t *engine.T) { sampled(t, part) }
}

func checkSampleClasses(t *engine.T) {
	for _, class := range sampled(t, "Class") {
		t.RequirePresent(class, "Type")
		for _, candidate := range class.All("Type") {
			likelihood := candidate.Number("@Likelihood")
			t.Require(!candidate.Has("@Likelihood") || likelihood >= 0 && likelihood <= 1, "a likelihood is %v", likelihood)
		}
	}
}
