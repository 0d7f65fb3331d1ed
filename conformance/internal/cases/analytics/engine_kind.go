package analytics

import (
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// An engineKind is one of the analytics service's two halves, whose operations differ only in this word.
type engineKind string

const (
	modules engineKind = "AnalyticsModule"
	rules   engineKind = "Rule"
)

// expand puts the engine's word in the place of each #.
func (e engineKind) expand(pattern string) string {
	return strings.ReplaceAll(pattern, "#", string(e))
}

func (e engineKind) configurations(t *engine.T) []*dom.Node {
	needAnalytics(t, e.expand("#Support"))
	return media.Media2.Configurations(t, media.Analytics)
}

func (e engineKind) descriptions(t *engine.T, config *dom.Node) []*dom.Node {
	return t.Call(e.expand("tan:GetSupported#s"), media.OfConfiguration(config)).All(e.expand("Supported#s/#Description"))
}

func (e engineKind) instances(t *engine.T, config *dom.Node) []*dom.Node {
	return t.Call(e.expand("tan:Get#s"), media.OfConfiguration(config)).All(string(e))
}

// configured returns the instances as Media2 shows them.
func (e engineKind) configured(t *engine.T, config *dom.Node) []*dom.Node {
	return media.Media2.Configuration(t, media.Analytics, config).All(e.expand("*/#"))
}

// typesOf returns the qualified name that each node has at a path.
func typesOf(nodes []*dom.Node, path string) []string {
	var names []string
	for _, n := range nodes {
		names = append(names, n.QName(path))
	}
	return names
}

func requireFixedExist(t *engine.T, descriptions, instances []*dom.Node) {
	for _, description := range descriptions {
		name := description.QName("@Name")
		t.Require(!description.True("@fixed") || slices.Contains(typesOf(instances, "@Type"), name), "%s is fixed, and there is none of it", name)
	}
}

func (e engineKind) checkDescriptions(t *engine.T) {
	for _, config := range e.configurations(t) {
		descriptions := e.descriptions(t, config)
		t.RequireDistinct(descriptions, "@Name")
		for _, description := range descriptions {
			t.RequirePresent(description, "@maxInstances")
			t.RequireDistinct(description.All("Parameters/*"), "@Name")
			for _, messages := range description.All("Messages") {
				t.RequireDistinct(slices.Concat(messages.All("*/SimpleItemDescription"), messages.All("*/ElementItemDescription")), "@Name")
				topic := messages.Find("ParentTopic")
				isSound := events.TopicPath.MatchString(topic.Text("")) && !strings.Contains(events.TopicIn(topic), dom.Undeclared)
				t.Require(isSound, "the ParentTopic %q is no topic", topic.Text(""))
			}
		}
		requireFixedExist(t, descriptions, e.configured(t, config))
	}
}

func (e engineKind) checkInstances(t *engine.T) {
	for _, config := range e.configurations(t) {
		// In this order, an instance that appears meanwhile fails neither comparison.
		instances := e.instances(t, config)
		descriptions := e.descriptions(t, config)
		for _, instance := range instances {
			at := slices.Index(typesOf(descriptions, "@Name"), instance.QName("@Type"))
			t.Require(at >= 0, "%q is of the unsupported type %s", instance.Text("@Name"), instance.QName("@Type"))
			requireDescribed(t, instance, descriptions[at])
		}
		requireFixedExist(t, descriptions, e.instances(t, config))
	}
}

func requireDescribed(t *engine.T, instance, description *dom.Node) {
	for _, parameter := range instance.All("Parameters/*") {
		described := description.Texts("Parameters/" + parameter.Local() + "Description@Name")
		t.Require(slices.Contains(described, parameter.Text("@Name")), "the parameter %q is not described", parameter.Text("@Name"))
	}
}

func (e engineKind) checkOptions(t *engine.T) {
	needAnalytics(t, e.expand("#OptionsSupported"))
	argument, own, foreign := "<Type%s>%s</Type>", "@AnalyticsModule", "@RuleType"
	if e == rules {
		argument = "<RuleType%s>%s</RuleType>"
		own, foreign = foreign, own
	}
	for _, config := range e.configurations(t) {
		all := t.Call(e.expand("tan:Get#Options"), media.OfConfiguration(config)).All("*")
		for _, option := range all {
			t.Require(!option.Has(foreign), "the option %q has %s", option.Text("@Name"), foreign)
		}
		for _, name := range typesOf(e.descriptions(t, config), "@Name") {
			for _, option := range t.Call(e.expand("tan:Get#Options"), withQName(argument, name), media.OfConfiguration(config)).All("*") {
				t.Require(!option.Has(foreign) && (!option.Has(own) || option.QName(own) == name), "an option of %s is for something else", name)
				isSame := func(other *dom.Node) bool {
					return other.Text("@Name") == option.Text("@Name") && (!other.Has(own) || other.QName(own) == name)
				}
				t.Require(slices.ContainsFunc(all, isSame), "the option %q is not among all", option.Text("@Name"))
			}
		}
	}
}
