package conformance

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const subtree = "//."

// checkTopics requires that a filter of alternatives lets the given states through, and nothing that it does not name.
func (d delivery) checkTopics(t *trial, life time.Duration, alternatives []string, states ...notification) {
	s := d.subscribe(t, life, topicFilter(strings.Join(alternatives, "|")))
	requireNamed(t, s.awaitStates(states...), alternatives...)
	requireNamed(t, s.rest(), alternatives...)
	s.unsubscribe()
}

func requireNamed(t *trial, received []notification, alternatives ...string) {
	for _, n := range received {
		named := slices.Contains(alternatives, n.topic) || slices.Contains(alternatives, rootStep.FindString(n.topic)+subtree)
		t.require(named, "%s passes the filter %s", n.topic, strings.Join(alternatives, "|"))
	}
}

func (d delivery) checkOneTopic(t *trial) {
	state := initialProperties(t)[0]
	s := d.subscribe(t, time.Minute, topicFilter(state.topic))
	if d == pullPoint {
		requireNamed(t, s.pullAcrossSynchronization(), state.topic)
	}
	// For a pull point this is a second time, which leaves unfiltered states nowhere to hide behind the limit of 2.
	s.limit = batchSize
	s.synchronize()
	requireNamed(t, s.awaitStates(state), state.topic)
	requireNamed(t, s.rest(), state.topic)
}

func (d delivery) checkTwoTopics(t *trial) {
	first, second := twoProperties(t)
	d.checkTopics(t, d.usualLifetime(), []string{first.topic, second.topic}, first, second)
}

func (d delivery) checkSubtree(t *trial) {
	state := initialProperties(t)[0]
	d.checkTopics(t, d.usualLifetime(), []string{rootStep.FindString(state.topic) + subtree}, state)
}

func (d delivery) checkSubtreeAndTopic(t *trial) {
	first, second := twoProperties(t)
	d.checkTopics(t, defaultLifetime, []string{rootStep.FindString(first.topic) + subtree, second.topic}, first, second)
}

func (d delivery) checkContent(t *trial) {
	states := initialProperties(t)
	dialects := t.call("tev:GetEventProperties").Texts("MessageContentFilterDialect")
	t.skipUnless(slices.Contains(dialects, itemDialect), "the device has no content filters")
	at := slices.IndexFunc(states, func(n notification) bool {
		return n.message.Has("Source/SimpleItem") && !strings.Contains(n.property(), `"`)
	})
	t.skipUnless(at >= 0, "no property has a source to filter by")
	state := states[at]
	byTopic := d.subscribe(t, d.usualLifetime(), topicFilter(state.topic))
	requireNamed(t, byTopic.awaitStates(state), state.topic)
	byTopic.unsubscribe()

	name := state.message.Text("Source/SimpleItem@Name")
	value := state.source(name)
	byContent := d.subscribe(t, d.usualLifetime(), contentFilter(fmt.Sprintf(`boolean(//tt:SimpleItem[@Name="%s" and @Value="%s"])`, name, value)))
	received := byContent.awaitStates(state)
	for _, n := range append(received, byContent.rest()...) {
		t.require(dom.FindBy(n.message.All("*/SimpleItem"), "@Name", name).Text("@Value") == value, "%s passes a filter for %s=%s", n.property(), name, value)
	}
	byContent.unsubscribe()
}

func (d delivery) checkBadContent(t *trial) {
	d.requireFilterFault(t, contentFilter(`boolean((//tt:SimpleItem[@Name="a"]`), "InvalidMessageContentExpressionFault")
}

func (d delivery) checkBadTopic(t *trial) {
	// A topic without a namespace, and something that is no topic at all.
	expression := "nonsense"
	if d == baseNotification {
		expression = `boolean(//tt:SimpleItem[@Name="a"])`
	}
	d.requireFilterFault(t, topicFilter(expression), "TopicNotSupportedFault", "InvalidTopicExpressionFault")
}

// requireFilterFault accepts the general fault for a filter, or one of the exact ones.
func (d delivery) requireFilterFault(t *trial, filter string, exact ...string) {
	arguments, _ := d.request(t, filter)
	details := t.requireFault(anyFault, string(d), arguments, dom.Value("InitialTerminationTime", xsDuration(time.Minute))).All("Detail/*")
	at := slices.IndexFunc(details, func(n *dom.Node) bool { return n.Local() == "InvalidFilterFault" || slices.Contains(exact, n.Local()) })
	t.require(at >= 0, "the fault's Detail is neither InvalidFilterFault nor %s", strings.Join(exact, " nor "))
	t.require(!details[at].Time("Timestamp").IsZero(), "the fault has no valid Timestamp")
}
