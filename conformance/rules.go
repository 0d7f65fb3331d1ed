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
		{id: "ANALYTICS-1-1-1", title: "the description of the motion region rule", check: checkEachDescription("tt:MotionRegionDetector", checkMotionRegionRule)},
		{id: "ANALYTICS-2-1-3", title: "the licence plate event", check: checkPlateEvent},
		{id: "ANALYTICS-2-1-4", title: "the line counter's event", check: checkCounterEvent},
		{id: "ANALYTICS-6-1-1", title: "the supported rules", check: rules.checkDescriptions},
		{id: "ANALYTICS-6-1-2", title: "the options of rules", check: rules.checkOptions},
		{id: "ANALYTICS-6-1-3", title: "the rules are of supported types", check: rules.checkInstances},
		{id: "ANALYTICS-6-1-4", title: "a rule is created", check: rules.checkCreate},
		{id: "ANALYTICS-6-1-5", title: "a rule is deleted", check: rules.checkDelete},
		{id: "ANALYTICS-8-1-1", title: "the description of the licence plate rule", check: checkEachDescription(plateRecognition, checkPlateRule)},
		{id: "ANALYTICS-8-1-2", title: "the options of the licence plate rule", check: checkPlateOptions},
		{id: "ANALYTICS-9-1-1", title: "the description of the line counting rule", check: checkEachDescription(lineCounting, checkCounterRule)},
	}
}

// describedRules returns each configuration's description of a type, and skips the case on a device without it.
func describedRules(t *trial, name string) []*dom.Node {
	var descriptions []*dom.Node
	for _, config := range rules.configurations(t) {
		descriptions = append(descriptions, rules.descriptions(t, config)...)
	}
	descriptions = slices.DeleteFunc(descriptions, func(d *dom.Node) bool { return d.QName("@Name") != name })
	t.skipUnless(len(descriptions) > 0, "the device has no rule of the type "+name)
	return descriptions
}

func checkEachDescription(name string, judge func(t *trial, rule *dom.Node)) check {
	return func(t *trial) {
		for _, rule := range describedRules(t, name) {
			t.requirePresent(rule, "@maxInstances")
			judge(t, rule)
		}
	}
}

// messagesOf returns a rule's description of a topic.
func messagesOf(t *trial, rule *dom.Node, topic string) *dom.Node {
	all := rule.All("Messages")
	at := slices.IndexFunc(all, func(messages *dom.Node) bool { return topicIn(messages.Find("ParentTopic")) == topic })
	t.require(at >= 0, "the rule does not send %s", topic)
	return all[at]
}

func checkMotionRegionRule(t *trial, rule *dom.Node) {
	requireElement(t, rule, "Parameters/MotionRegion", "axt:MotionRegionConfig")
	messages := messagesOf(t, rule, "tns1:RuleEngine/MotionRegionDetector/Motion")
	requireItem(t, messages, "Source/VideoSource", "tt:ReferenceToken")
	requireItem(t, messages, "Source/RuleName", "xs:string")
	requireItem(t, messages, "Data/State", "xs:boolean")
}

func requireCounter(t *trial, description *dom.Node) {
	t.require(description.True("@IsProperty"), "the counter is not declared as a property")
	requireRuleSource(t, description)
	requireItem(t, description, "Data/Count", "xs:int")
}

func checkCounterRule(t *trial, rule *dom.Node) {
	requireElement(t, rule, "Parameters/Segments", "tt:Polyline")
	allowItem(t, rule, "Parameters/ReportTimeInterval", "xs:duration")
	allowItem(t, rule, "Parameters/ResetTime", "xs:time")
	allowItem(t, rule, "Parameters/Direction", "tt:Direction")
	allowItem(t, rule, "Parameters/PassAllPolylines", "xs:boolean")
	requireCounter(t, messagesOf(t, rule, counterTopic))
}

// lineCounter returns the name of a line counting rule, and its configuration. It creates one if there is none.
func lineCounter(t *trial) (name string, config *dom.Node) {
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
	describedRules(t, lineCounting)
	description := declaredTopics(t)[counterTopic]
	t.require(description != nil, "GetEventProperties lacks %s", counterTopic)
	requireCounter(t, description)

	rule, config := lineCounter(t)
	source := media2.configurationIn(profileWithAnalytics(t, config), videoSource)
	// The official text speaks of the video source's token, and then takes that of its configuration.
	tokens := []string{source.Text("SourceToken"), source.Text("@token")}
	isWanted := func(n notification) bool {
		isOfConfiguration := slices.Contains([]string{"", config.Text("@token")}, n.source("AnalyticsConfiguration"))
		isOfRule := n.source("Rule") == rule && slices.Contains(tokens, n.source("VideoSource")) && isOfConfiguration
		return n.topic == counterTopic && n.operation == initialized && isOfRule
	}
	s := pullPoint.subscribe(t, defaultLifetime, topicFilter(counterTopic))
	received := s.await(fmt.Sprintf("the state of the counter with Rule %q and VideoSource %q", rule, tokens[0]), isWanted)
	state := received[slices.IndexFunc(received, isWanted)]
	count := dom.FindBy(state.message.All("Data/SimpleItem"), "@Name", "Count").Text("@Value")
	_, err := strconv.ParseInt(count, 10, 32)
	t.require(err == nil, "the Count %q is no integer", count)
	s.unsubscribe()
}
