package conformance

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const (
	lineCounting = "tt:LineCounting"
	counterTopic = "tns1:RuleEngine/CountAggregation/Counter"
)

func ruleCases() []testCase {
	return []testCase{
		{"ANALYTICS-1-1-1", "the description of the motion region rule", checkMotionRegionRule},
		{"ANALYTICS-2-1-4", "the line counter's event", checkCounterEvent},
		{"ANALYTICS-6-1-1", "the supported rules", rules.checkDescriptions},
		{"ANALYTICS-6-1-2", "the options of rules", rules.checkOptions},
		{"ANALYTICS-6-1-3", "the rules are of supported types", rules.checkInstances},
		{"ANALYTICS-6-1-4", "a rule is created", func(t *trial) { rules.create(t) }},
		{"ANALYTICS-6-1-5", "a rule is deleted", rules.checkDelete},
		{"ANALYTICS-9-1-1", "the description of the line counting rule", checkCounterRule},
	}
}

// ruleOfType returns a type's description, and skips the case on a device without it.
func (t *trial) ruleOfType(name string) *dom.Node {
	var descriptions []*dom.Node
	for _, config := range rules.configurations(t) {
		descriptions = append(descriptions, rules.descriptions(t, config)...)
	}
	at := slices.Index(typesOf(descriptions, "@Name"), name)
	t.need(at >= 0, "the device has no rule of the type "+name)
	t.holds(descriptions[at], "@maxInstances")
	return descriptions[at]
}

func (t *trial) requireGeometry(rule *dom.Node, parameter, kind string) {
	got := having(rule.All("Parameters/ElementItemDescription"), "@Name", parameter).QName("@Type")
	t.require(got == kind, "the parameter %s has the type %q, not %s", parameter, got, kind)
}

// messagesOf returns a rule's description of a topic.
func (t *trial) messagesOf(rule *dom.Node, topic string) *dom.Node {
	all := rule.All("Messages")
	at := slices.IndexFunc(all, func(messages *dom.Node) bool { return topicIn(messages.Find("ParentTopic")) == topic })
	t.require(at >= 0, "the rule does not send %s", topic)
	return all[at]
}

func checkMotionRegionRule(t *trial) {
	rule := t.ruleOfType("tt:MotionRegionDetector")
	t.requireGeometry(rule, "MotionRegion", "axt:MotionRegionConfig")
	messages := t.messagesOf(rule, "tns1:RuleEngine/MotionRegionDetector/Motion")
	t.requireItem(messages, "Source/VideoSource", "tt:ReferenceToken")
	t.requireItem(messages, "Source/RuleName", "xs:string")
	t.requireItem(messages, "Data/State", "xs:boolean")
}

func (t *trial) requireCounter(description *dom.Node) {
	t.require(description.True("@IsProperty"), "the counter is not declared as a property")
	t.requireItem(description, "Source/VideoSource", "tt:ReferenceToken")
	t.requireItem(description, "Source/Rule", "xs:string")
	t.requireItem(description, "Data/Count", "xs:int")
}

func checkCounterRule(t *trial) {
	rule := t.ruleOfType(lineCounting)
	t.requireGeometry(rule, "Segments", "tt:Polyline")
	optional := map[string]string{"ReportTimeInterval": "xs:duration", "ResetTime": "xs:time", "Direction": "tt:Direction", "PassAllPolylines": "xs:boolean"}
	for _, name := range rule.Texts("Parameters/SimpleItemDescription@Name") {
		if optional[name] != "" {
			t.requireItem(rule, "Parameters/"+name, optional[name])
		}
	}
	t.requireCounter(t.messagesOf(rule, counterTopic))
}

func checkCounterEvent(t *trial) {
	t.ruleOfType(lineCounting)
	t.requireCounter(t.topics()[counterTopic])
	t.need(slices.ContainsFunc(rules.configurations(t), func(config *dom.Node) bool {
		return slices.Contains(typesOf(rules.instances(t, config), "@Type"), lineCounting)
	}), "no line counter is set up")
	s := pulled.subscribe(t, minute, topicFilter(counterTopic))
	for _, n := range s.await("the counter's state", func(n notification) bool { return n.topic == counterTopic && n.operation == initialized }) {
		items := n.message.All("*/SimpleItem")
		t.require(having(items, "@Name", "VideoSource") != nil && having(items, "@Name", "Rule") != nil, "the counter lacks VideoSource or Rule")
		t.require(having(items, "@Name", "Count").Number("@Value") >= 0, "the counter has no Count")
	}
}
