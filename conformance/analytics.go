package conformance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func analyticsCases() []testCase {
	return []testCase{
		{"ANALYTICS-3-1-1", "GetServices agrees with the analytics service's capabilities", func(t *trial) {
			checkListed("tan")(t)
			checkSameCapabilities("tan")(t)
		}},
		{"ANALYTICS-3-1-2", "the analytics service's capabilities", func(t *trial) {
			can := t.serviceCapabilities("tan")
			t.require(!can.True("@SupportedMetadata") || can.True("@AnalyticsModuleSupport"), "SupportedMetadata is claimed without modules")
		}},
		{"ANALYTICS-4-1-1", "the supported modules", modules.checkDescriptions},
		{"ANALYTICS-4-1-2", "the options of modules", modules.checkOptions},
		{"ANALYTICS-4-1-3", "the modules are of supported types", modules.checkInstances},
		{"ANALYTICS-4-1-4", "the supported metadata", checkSupportedMetadata},
		{"ANALYTICS-4-1-5", "a module is created", modules.checkCreate},
		{"ANALYTICS-4-1-6", "a module is deleted", modules.checkDelete},
		{"ANALYTICS-5-1-1", "classes in the sample frame", checkSampleClasses},
		{"ANALYTICS-5-1-2", "vehicles in the sample frame", checkSampled("VehicleInfo")},
		{"ANALYTICS-5-1-3", "locations in the sample frame", checkSampled("GeoLocation")},
		{"ANALYTICS-5-1-4", "faces in the sample frame", checkSampled("HumanFace")},
		{"ANALYTICS-5-1-5", "licence plates in the sample frame", checkSampled("LicensePlateInfo")},
		{"ANALYTICS-5-1-6", "bodies in the sample frame", checkSampled("HumanBody")},
	}
}

// named returns an element whose text or attribute is a type's name, with the namespace that the name needs.
func named(format, qualified string) string {
	namespace := spelledNamespace.FindString(qualified)
	declaration := ""
	if namespace != "" {
		qualified = "vendor:" + strings.TrimPrefix(qualified, namespace)
		declaration = ` xmlns:vendor="` + dom.Escape(strings.Trim(namespace, "{}")) + `"`
	}
	return fmt.Sprintf(format, declaration, dom.Escape(qualified))
}

func (t *trial) needAnalytics(capability string) {
	t.needService("tan")
	t.need(t.capabilities("tan").True("@"+capability), "the device does not claim "+capability)
}

func (t *trial) samples(arguments ...string) []*dom.Node {
	t.needAnalytics("SupportedMetadata")
	samples := t.call("tan:GetSupportedMetadata", arguments...).All("AnalyticsModule")
	for _, sample := range samples {
		t.holds(sample, "SampleFrame")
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
	all := t.samples()
	t.require(len(all) > 0, "no module has a sample")
	t.distinct(all, "@Type")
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
		own := t.samples(named("<Type%s>%s</Type>", name))
		t.require(slices.Equal(typesOf(own, "@Type"), []string{name}), "asking for the sample of %s does not give just that", name)
		t.require(slices.Equal(fieldsOf(own[0]), fieldsOf(all[at])), "the sample of %s has other fields when asked for alone", name)
	}
}

// sampled returns the parts of an appearance that the samples show. No capability tells of
// them, so the stream does: what it has carried must be in a sample.
func (t *trial) sampled(part string) []*dom.Node {
	var shown []*dom.Node
	for _, sample := range t.samples() {
		shown = append(shown, sample.All("SampleFrame/Object/Appearance/"+part)...)
	}
	if len(shown) == 0 {
		t.require(!slices.ContainsFunc(t.record().documents, func(d document) bool {
			return d.root.Has("VideoAnalytics/Frame/Object/Appearance/" + part)
		}), "the stream has %s, and no sample does", part)
	}
	t.need(len(shown) > 0, "neither the samples nor the stream have "+part)
	return shown
}

func checkSampled(part string) check {
	return func(t *trial) { t.sampled(part) }
}

func checkSampleClasses(t *trial) {
	for _, class := range t.sampled("Class") {
		t.holds(class, "Type")
		for _, candidate := range class.All("Type") {
			likelihood := candidate.Number("@Likelihood")
			t.require(!candidate.Has("@Likelihood") || likelihood >= 0 && likelihood <= 1, "a likelihood is %v", likelihood)
		}
	}
}
