package conformance

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const (
	lineCounting = "tt:LineCounting"
	counterTopic = "tns1:RuleEngine/CountAggregation/Counter"
)

func ruleCases() []testCase {
	return []testCase{
		{"ANALYTICS-1-1-1", "the description of the motion region rule", checkEachDescription("tt:MotionRegionDetector", checkMotionRegionRule)},
		{"ANALYTICS-2-1-3", "the licence plate event", checkPlateEvent},
		{"ANALYTICS-2-1-4", "the line counter's event", checkCounterEvent},
		{"ANALYTICS-6-1-1", "the supported rules", rules.checkDescriptions},
		{"ANALYTICS-6-1-2", "the options of rules", rules.checkOptions},
		{"ANALYTICS-6-1-3", "the rules are of supported types", rules.checkInstances},
		{"ANALYTICS-6-1-4", "a rule is created", rules.checkCreate},
		{"ANALYTICS-6-1-5", "a rule is deleted", rules.checkDelete},
		{"ANALYTICS-8-1-1", "the description of the licence plate rule", checkEachDescription(plateRecognition, checkPlateRule)},
		{"ANALYTICS-8-1-2", "the options of the licence plate rule", checkPlateOptions},
		{"ANALYTICS-9-1-1", "the description of the line counting rule", checkEachDescription(lineCounting, checkCounterRule)},
	}
}

// describedRules returns each configuration's description of a type, and skips the case on a device without it.
func (t *trial) describedRules(name string) []*dom.Node {
	var descriptions []*dom.Node
	for _, config := range rules.configurations(t) {
		descriptions = append(descriptions, rules.descriptions(t, config)...)
	}
	descriptions = slices.DeleteFunc(descriptions, func(d *dom.Node) bool { return d.QName("@Name") != name })
	t.need(len(descriptions) > 0, "the device has no rule of the type "+name)
	return descriptions
}

func checkEachDescription(name string, judge func(t *trial, rule *dom.Node)) check {
	return func(t *trial) {
		for _, rule := range t.describedRules(name) {
			t.holds(rule, "@maxInstances")
			judge(t, rule)
		}
	}
}

// messagesOf returns a rule's description of a topic.
func (t *trial) messagesOf(rule *dom.Node, topic string) *dom.Node {
	all := rule.All("Messages")
	at := slices.IndexFunc(all, func(messages *dom.Node) bool { return topicIn(messages.Find("ParentTopic")) == topic })
	t.require(at >= 0, "the rule does not send %s", topic)
	return all[at]
}

func checkMotionRegionRule(t *trial, rule *dom.Node) {
	t.requireElement(rule, "Parameters/MotionRegion", "axt:MotionRegionConfig")
	messages := t.messagesOf(rule, "tns1:RuleEngine/MotionRegionDetector/Motion")
	t.requireItem(messages, "Source/VideoSource", "tt:ReferenceToken")
	t.requireItem(messages, "Source/RuleName", "xs:string")
	t.requireItem(messages, "Data/State", "xs:boolean")
}

func (t *trial) requireCounter(description *dom.Node) {
	t.require(description.True("@IsProperty"), "the counter is not declared as a property")
	t.requireRuleSource(description)
	t.requireItem(description, "Data/Count", "xs:int")
}

func checkCounterRule(t *trial, rule *dom.Node) {
	t.requireElement(rule, "Parameters/Segments", "tt:Polyline")
	t.allowItem(rule, "Parameters/ReportTimeInterval", "xs:duration")
	t.allowItem(rule, "Parameters/ResetTime", "xs:time")
	t.allowItem(rule, "Parameters/Direction", "tt:Direction")
	t.allowItem(rule, "Parameters/PassAllPolylines", "xs:boolean")
	t.requireCounter(t.messagesOf(rule, counterTopic))
}

// lineCounter returns the name of a line counting rule, and its configuration. It creates one if there is none.
func (t *trial) lineCounter() (name string, config *dom.Node) {
	for _, config := range rules.configurations(t) {
		for _, rule := range rules.instances(t, config) {
			if rule.QName("@Type") == lineCounting {
				return rule.Text("@Name"), config
			}
		}
	}
	return scratchName, rules.create(t, lineCounting)
}

func checkCounterEvent(t *trial) {
	t.describedRules(lineCounting)
	description := t.topics()[counterTopic]
	t.require(description != nil, "GetEventProperties lacks %s", counterTopic)
	t.requireCounter(description)

	rule, config := t.lineCounter()
	source := media2.in(t.profileWithAnalytics(config), videoSource)
	// The official text speaks of the video source's token, and then takes that of its configuration.
	tokens := []string{source.Text("SourceToken"), source.Text("@token")}
	isWanted := func(n notification) bool {
		isOfConfiguration := slices.Contains([]string{"", config.Text("@token")}, n.source("AnalyticsConfiguration"))
		isOfRule := n.source("Rule") == rule && slices.Contains(tokens, n.source("VideoSource")) && isOfConfiguration
		return n.topic == counterTopic && n.operation == initialized && isOfRule
	}
	s := pulled.subscribe(t, defaultLife, topicFilter(counterTopic))
	received := s.await(fmt.Sprintf("the state of the counter with Rule %q and VideoSource %q", rule, tokens[0]), isWanted)
	state := received[slices.IndexFunc(received, isWanted)]
	count := having(state.message.All("Data/SimpleItem"), "@Name", "Count").Text("@Value")
	_, err := strconv.ParseInt(count, 10, 32)
	t.require(err == nil, "the Count %q is no integer", count)
	s.unsubscribe()
}
