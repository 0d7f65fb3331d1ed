package conformance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func moduleCases() []testCase {
	return []testCase{
		{id: "ANALYTICS-3-1-1", title: "GetServices agrees with the analytics service's capabilities", check: func(t *trial) {
			checkListed("tan")(t)
			checkSameCapabilities("tan")(t)
		}},
		{id: "ANALYTICS-3-1-2", title: "the analytics service's capabilities", check: func(t *trial) {
			can := t.getServiceCapabilities("tan")
			t.require(!can.True("@SupportedMetadata") || can.True("@AnalyticsModuleSupport"), "SupportedMetadata is claimed without modules")
		}},
		{id: "ANALYTICS-4-1-1", title: "the supported modules", check: modules.checkDescriptions},
		{id: "ANALYTICS-4-1-2", title: "the options of modules", check: modules.checkOptions},
		{id: "ANALYTICS-4-1-3", title: "the modules are of supported types", check: modules.checkInstances},
		{id: "ANALYTICS-4-1-4", title: "the supported metadata", check: checkSupportedMetadata},
		{id: "ANALYTICS-4-1-5", title: "a module is created", check: modules.checkCreate},
		{id: "ANALYTICS-4-1-6", title: "a module is deleted", check: modules.checkDelete},
		{id: "ANALYTICS-5-1-1", title: "classes in the sample frame", check: checkSampleClasses},
		{id: "ANALYTICS-5-1-2", title: "vehicles in the sample frame", check: checkSampled("VehicleInfo")},
		{id: "ANALYTICS-5-1-3", title: "locations in the sample frame", check: checkSampled("GeoLocation")},
		{id: "ANALYTICS-5-1-4", title: "faces in the sample frame", check: checkSampled("HumanFace")},
		{id: "ANALYTICS-5-1-5", title: "licence plates in the sample frame", check: checkSampled("LicensePlateInfo")},
		{id: "ANALYTICS-5-1-6", title: "bodies in the sample frame", check: checkSampled("HumanBody")},
	}
}

// withQName returns an element whose text or attribute is a type's name, with the namespace that the name needs.
func withQName(format, qualified string) string {
	namespace := spelledNamespace.FindString(qualified)
	declaration := ""
	if namespace != "" {
		qualified = "vendor:" + strings.TrimPrefix(qualified, namespace)
		declaration = ` xmlns:vendor="` + dom.Escape(strings.Trim(namespace, "{}")) + `"`
	}
	return fmt.Sprintf(format, declaration, dom.Escape(qualified))
}

func needAnalytics(t *trial, capability string) {
	t.needService("tan")
	t.skipUnless(t.capabilities("tan").True("@"+capability), "the device does not claim "+capability)
}

func getSamples(t *trial, arguments ...string) []*dom.Node {
	needAnalytics(t, "SupportedMetadata")
	samples := t.call("tan:GetSupportedMetadata", arguments...).All("AnalyticsModule")
	for _, sample := range samples {
		t.requirePresent(sample, "SampleFrame")
		for _, s := range shapesIn(sample.Find("SampleFrame")) {
			t.require(s.isWithin(point{-1, 1}, point{0, 0}), "object %s of the sample is not in the top left quarter", s.object)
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

func checkSupportedMetadata(t *trial) {
	all := getSamples(t)
	t.require(len(all) > 0, "no module has a sample")
	t.requireDistinct(all, "@Type")
	var supported []string
	for _, config := range media2.configurations(t, analytics) {
		supported = append(supported, typesOf(modules.descriptions(t, config), "@Name")...)
	}
	for _, sample := range all {
		name := sample.QName("@Type")
		t.require(slices.Contains(supported, name), "%s has a sample and is no supported module", name)
	}
	for _, name := range supported {
		at := slices.Index(typesOf(all, "@Type"), name)
		t.require(at >= 0, "the supported module %s has no sample", name)
		own := getSamples(t, withQName("<Type%s>%s</Type>", name))
		t.require(slices.Equal(typesOf(own, "@Type"), []string{name}), "asking for the sample of %s does not give just that", name)
		t.require(slices.Equal(fieldsOf(own[0]), fieldsOf(all[at])), "the sample of %s has other fields when asked for alone", name)
	}
}

// sampled returns the parts of an appearance that the samples show. No capability tells of
// them, so the stream does: what it has carried must be in a sample.
func sampled(t *trial, part string) []*dom.Node {
	var shown []*dom.Node
	for _, sample := range getSamples(t) {
		shown = append(shown, sample.All("SampleFrame/Object/Appearance/"+part)...)
	}
	if len(shown) == 0 {
		t.require(!slices.ContainsFunc(record(t).documents, func(d document) bool {
			return d.root.Has("VideoAnalytics/Frame/Object/Appearance/" + part)
		}), "the stream has %s, and no sample does", part)
	}
	t.skipUnless(len(shown) > 0, "neither the samples nor the stream have "+part)
	return shown
}

func checkSampled(part string) check {
	return func(t *trial) { sampled(t, part) }
}

func checkSampleClasses(t *trial) {
	for _, class := range sampled(t, "Class") {
		t.requirePresent(class, "Type")
		for _, candidate := range class.All("Type") {
			likelihood := candidate.Number("@Likelihood")
			t.require(!candidate.Has("@Likelihood") || likelihood >= 0 && likelihood <= 1, "a likelihood is %v", likelihood)
		}
	}
}
