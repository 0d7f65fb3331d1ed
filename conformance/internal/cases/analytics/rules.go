package analytics

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

const (
	lineCounting = "tt:LineCounting"
	counterTopic = "tns1:RuleEngine/CountAggregation/Counter"
)

func ruleCases() []engine.Case {
	return []engine.Case{
		{ID: "ANALYTICS-1-1-1", Title: "the description of the motion region rule", Check: checkEachDescription("tt:MotionRegionDetector", checkMotionRegionRule)},
		{ID: "ANALYTICS-2-1-3", Title: "the licence plate event", Check: checkPlateEvent},
		{ID: "ANALYTICS-2-1-4", Title: "the line counter's event", Check: checkCounterEvent},
		{ID: "ANALYTICS-6-1-1", Title: "the supported rules", Check: rules.checkDescriptions},
		{ID: "ANALYTICS-6-1-2", Title: "the options of rules", Check: rules.checkOptions},
		{ID: "ANALYTICS-6-1-3", Title: "the rules are of supported types", Check: rules.checkInstances},
		{ID: "ANALYTICS-6-1-4", Title: "a rule is created", Check: rules.checkCreate},
		{ID: "ANALYTICS-6-1-5", Title: "a rule is deleted", Check: rules.checkDelete},
		{ID: "ANALYTICS-6-1-6", Title: "a rule's parameter is changed within its options", Check: checkModify(true)},
		{ID: "ANALYTICS-6-1-7", Title: "a rule's parameter without options is changed", Check: checkModify(false)},
		{ID: "ANALYTICS-8-1-1", Title: "the description of the licence plate rule", Check: checkEachDescription(plateRecognition, checkPlateRule)},
		{ID: "ANALYTICS-8-1-2", Title: "the options of the licence plate rule", Check: checkPlateOptions()},
		{ID: "ANALYTICS-9-1-1", Title: "the description of the line counting rule", Check: checkEachDescription(lineCounting, checkCounterRule)},
		{ID: "ANALYTICS-9-1-2", Title: "the options of the line counting rule", Check: checkOptionContents(lineCounting, map[string][]string{
			"ReportTimeInterval": {"tt:DurationRange"}, "Segments": {"tt:IntRange"},
		})},
	}
}

// describedRules returns each configuration's description of a type, and skips the case on a device without it.
func describedRules(t *engine.T, name string) []*dom.Node {
	var descriptions []*dom.Node
	for _, config := range rules.configurations(t) {
		descriptions = append(descriptions, rules.descriptions(t, config)...)
	}
	descriptions = slices.DeleteFunc(descriptions, func(d *dom.Node) bool { return d.QName("@Name") != name })
	t.SkipUnless(len(descriptions) > 0, "the device has no rule of the type "+name)
	return descriptions
}

func checkEachDescription(name string, judge func(t *engine.T, rule *dom.Node)) engine.Check {
	return func(t *engine.T) {
		for _, rule := range describedRules(t, name) {
			t.RequirePresent(rule, "@maxInstances")
			judge(t, rule)
		}
	}
}

// messagesOf returns a rule's description of a topic.
func messagesOf(t *engine.T, rule *dom.Node, topic string) *dom.Node {
	all := rule.All("Messages")
	at := slices.IndexFunc(all, func(messages *dom.Node) bool { return events.TopicIn(messages.Find("ParentTopic")) == topic })
	t.Require(at >= 0, "the rule does not send %s", topic)
	return all[at]
}

func checkMotionRegionRule(t *engine.T, rule *dom.Node) {
	requireElement(t, rule, "Parameters/MotionRegion", "axt:MotionRegionConfig")
	messages := messagesOf(t, rule, "tns1:RuleEngine/MotionRegionDetector/Motion")
	requireItem(t, messages, "Source/VideoSource", "tt:ReferenceToken")
	requireItem(t, messages, "Source/RuleName", "xs:string")
	requireItem(t, messages, "Data/State", "xs:boolean")
}

func requireCounter(t *engine.T, description *dom.Node) {
	t.Require(description.True("@IsProperty"), "the counter is not declared as a property")
	requireRuleSource(t, description)
	requireItem(t, description, "Data/Count", "xs:int")
}

func checkCounterRule(t *engine.T, rule *dom.Node) {
	requireElement(t, rule, "Parameters/Segments", "tt:Polyline")
	allowItem(t, rule, "Parameters/ReportTimeInterval", "xs:duration")
	allowItem(t, rule, "Parameters/ResetTime", "xs:time")
	allowItem(t, rule, "Parameters/Direction", "tt:Direction")
	allowItem(t, rule, "Parameters/PassAllPolylines", "xs:boolean")
	requireCounter(t, messagesOf(t, rule, counterTopic))
}

// lineCounter returns the name of a line counting rule, and its configuration. It creates one if there is none.
func lineCounter(t *engine.T) (name string, config *dom.Node) {
	for _, config := range rules.configurations(t) {
		for _, rule := range rules.instances(t, config) {
			if rule.QName("@Type") == lineCounting {
				return rule.Text("@Name"), config
			}
		}
	}
	return engine.ScratchName, rules.create(t, lineCounting)
}

func checkCounterEvent(t *engine.T) {
	describedRules(t, lineCounting)
	description := events.DeclaredTopics(t)[counterTopic]
	t.Require(description != nil, "GetEventProperties lacks %s", counterTopic)
	requireCounter(t, description)

	rule, config := lineCounter(t)
	source := media.Media2.ConfigurationIn(profileWithAnalytics(t, config), media.VideoSource)
	// The official text speaks of the video source's token, and then takes that of its configuration.
	tokens := []string{source.Text("SourceToken"), source.Text("@token")}
	isWanted := func(n events.Notification) bool {
		isOfConfiguration := slices.Contains([]string{"", config.Text("@token")}, n.Source("AnalyticsConfiguration"))
		isOfRule := n.Source("Rule") == rule && slices.Contains(tokens, n.Source("VideoSource")) && isOfConfiguration
		return n.Topic == counterTopic && n.Operation == events.Initialized && isOfRule
	}
	s := events.PullPoint.Subscribe(t, events.DefaultLifetime, events.TopicFilter(counterTopic))
	received := s.Await(fmt.Sprintf("the state of the counter with Rule %q and VideoSource %q", rule, tokens[0]), isWanted)
	state := received[slices.IndexFunc(received, isWanted)]
	count := dom.FindBy(state.Message.All("Data/SimpleItem"), "@Name", "Count").Text("@Value")
	_, err := strconv.ParseInt(count, 10, 32)
	t.Require(err == nil, "the Count %q is no integer", count)
	s.Unsubscribe()
}
