package alarms

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/scene"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A catalogue holds the topics of one configuration, and says in advance which of them can be sent.
type catalogue struct {
	needs       needs
	topics      map[meaning][]*metadata.Topic
	description metadata.Description
	// classStates are the classes that have a state from the start, and ruleKeys the keys under `rules:`.
	classStates, ruleKeys []string
}

// Describe returns all that a document can hold.
func (a *Alarms) Describe() metadata.Description {
	return a.catalogue.description
}

func newCatalogue(format vendorin.Format, options Options, n needs, classes []scene.Class) *catalogue {
	has := func(feature vendorin.Feature) bool { return format.Features&feature != 0 }
	c := &catalogue{
		needs: n, topics: map[meaning][]*metadata.Topic{}, ruleKeys: slices.Sorted(maps.Keys(options.Rules)),
		description: metadata.Description{
			Objects: has(vendorin.HasObjects), Polygons: has(vendorin.HasPolygons), Colours: has(vendorin.HasColours),
			Speed: has(vendorin.HasSpeed), Position: has(vendorin.HasPosition), Heights: has(vendorin.HasHeight),
			Plates: has(vendorin.HasPlates), Traits: has(vendorin.HasTraits), Grids: has(vendorin.HasGrids), PTZ: has(vendorin.HasPTZ),
		},
	}
	c.declareSignals(format, names.FoldKeys(options.Rules))
	c.declareRules(options.Rules)
	if c.description.Plates {
		c.declare(meaning{kind: plateKind})
		c.description.Rules = append(c.description.Rules, metadata.Rule{Name: platesName(options), Topic: c.topicsOf(meaning{kind: plateKind})[0]})
	}
	if c.description.Objects || options.HasSubscription {
		c.declareClasses(classes)
	}
	c.declareSensors(options.Sensors)
	return c
}

func platesName(options Options) string {
	rules := names.FoldKeys(options.Rules)
	return cmp.Or(rules["plates"].Name, rules["plate"].Name, singleNames[plateKind][0])
}

func (c *catalogue) topicsOf(m meaning) []*metadata.Topic {
	if c.topics[m] == nil {
		c.topics[m] = m.topics(c.needs)
	}
	return c.topics[m]
}

func (c *catalogue) declare(m meaning) {
	for _, topic := range c.topicsOf(m) {
		if !slices.ContainsFunc(c.description.Topics, func(other *metadata.Topic) bool { return other.Name == topic.Name }) {
			c.description.Topics = append(c.description.Topics, topic)
		}
	}
	if c.needs.rulesAsFields && (m.ruleType == vendorin.RuleLoitering || m.ruleType == vendorin.RuleAlarm) {
		c.declare(ruleMeaning(vendorin.RuleField))
	}
}

func (c *catalogue) declareSignals(format vendorin.Format, rules map[string]Rule) {
	isNamed := func(token string) bool {
		return rules[names.Fold(token)].Name != "" && rules[names.Fold(token)].Type == ""
	}
	for _, kind := range append([]vendorin.SignalKind{vendorin.Motion, vendorin.NoVideo, vendorin.NoMetadata}, format.Signals...) {
		m := meaning{kind: kind}
		m.named = m.isPlain() && slices.ContainsFunc(singleNames[kind], isNamed)
		if kind != vendorin.Rule {
			c.declare(m)
		}
	}
	for _, ruleType := range format.RuleTypes {
		c.declare(ruleMeaning(ruleType))
	}
}

func (c *catalogue) declareRules(rules map[string]Rule) {
	for _, key := range c.ruleKeys {
		rule := rules[key]
		if rule.Type == "" || rule.Type == RuleDrop {
			continue
		}
		m := meaningOfType(rule.Type)
		c.declare(m)
		if rule.Name != "" {
			c.description.Rules = append(c.description.Rules, metadata.Rule{Name: rule.Name, Topic: c.topicsOf(m)[0]})
		}
	}
}

func (c *catalogue) declareClasses(classes []scene.Class) {
	d := &c.description
	for _, class := range classes {
		if class.Type != "" {
			d.Classes = append(d.Classes, class.Type)
		}
		if class.Vehicle != "" {
			d.Vehicles = append(d.Vehicles, class.Vehicle)
		}
	}
	d.Classes = sortedSet(d.Classes)
	d.Vehicles = sortedSet(d.Vehicles)

	c.declare(meaning{kind: vendorin.ClassesInView})
	if c.needs.hasClassStates() {
		c.classStates = d.Classes
	}
	for _, class := range c.classStates {
		for _, r := range classStateRoutes(class, c.needs) {
			c.declare(r.meaning)
		}
	}
}

// isOwn reports whether the bridge sends a topic itself.
func (c *catalogue) isOwn(name string) bool {
	for _, topics := range c.topics {
		if slices.ContainsFunc(topics, func(t *metadata.Topic) bool { return t.Name == name }) {
			return true
		}
	}
	return strings.HasPrefix(name, "tns1:Media/")
}
