package events

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

const subtree = "//."

// checkTopics requires that a filter of alternatives lets the given states through, and nothing that it does not name.
func (d Delivery) checkTopics(t *engine.T, lifetime time.Duration, alternatives []string, states ...Notification) {
	s := d.Subscribe(t, lifetime, TopicFilter(strings.Join(alternatives, "|")))
	requireNamed(t, s.awaitStates(states...), alternatives...)
	requireNamed(t, s.rest(), alternatives...)
	s.Unsubscribe()
}

func requireNamed(t *engine.T, received []Notification, alternatives ...string) {
	for _, n := range received {
		named := slices.Contains(alternatives, n.Topic) || slices.Contains(alternatives, rootStep.FindString(n.Topic)+subtree)
		t.Require(named, "%s passes the filter %s", n.Topic, strings.Join(alternatives, "|"))
	}
}

func (d Delivery) checkOneTopic(t *engine.T) {
	state := InitialProperties(t)[0]
	s := d.Subscribe(t, time.Minute, TopicFilter(state.Topic))
	if d == PullPoint {
		requireNamed(t, s.pullAcrossSynchronization(), state.Topic)
	}
	// For a pull point this is a second time, which leaves unfiltered states nowhere to hide behind the limit of 2.
	s.limit = BatchSize
	s.synchronize()
	requireNamed(t, s.awaitStates(state), state.Topic)
	requireNamed(t, s.rest(), state.Topic)
}

func (d Delivery) checkTwoTopics(t *engine.T) {
	first, second := twoProperties(t)
	d.checkTopics(t, d.usualLifetime(), []string{first.Topic, second.Topic}, first, second)
}

func (d Delivery) checkSubtree(t *engine.T) {
	state := InitialProperties(t)[0]
	d.checkTopics(t, d.usualLifetime(), []string{rootStep.FindString(state.Topic) + subtree}, state)
}

func (d Delivery) checkSubtreeAndTopic(t *engine.T) {
	first, second := twoProperties(t)
	d.checkTopics(t, DefaultLifetime, []string{rootStep.FindString(first.Topic) + subtree, second.Topic}, first, second)
}

func (d Delivery) checkContent(t *engine.T) {
	states := InitialProperties(t)
	dialects := t.Call("tev:GetEventProperties").Texts("MessageContentFilterDialect")
	t.SkipUnless(slices.Contains(dialects, itemDialect), "the device has no content filters")
	at := slices.IndexFunc(states, func(n Notification) bool {
		return n.Message.Has("Source/SimpleItem") && !strings.Contains(n.Property(), `"`)
	})
	t.SkipUnless(at >= 0, "no property has a source to filter by")
	state := states[at]
	byTopic := d.Subscribe(t, d.usualLifetime(), TopicFilter(state.Topic))
	requireNamed(t, byTopic.awaitStates(state), state.Topic)
	byTopic.Unsubscribe()

	name := state.Message.Text("Source/SimpleItem@Name")
	value := state.Source(name)
	byContent := d.Subscribe(t, d.usualLifetime(), contentFilter(fmt.Sprintf(`boolean(//tt:SimpleItem[@Name="%s" and @Value="%s"])`, name, value)))
	received := byContent.awaitStates(state)
	for _, n := range append(received, byContent.rest()...) {
		t.Require(dom.FindBy(n.Message.All("*/SimpleItem"), "@Name", name).Text("@Value") == value, "%s passes a filter for %s=%s", n.Property(), name, value)
	}
	byContent.Unsubscribe()
}

func (d Delivery) checkBadContent(t *engine.T) {
	d.requireFilterFault(t, contentFilter(`boolean((//tt:SimpleItem[@Name="a"]`), "InvalidMessageContentExpressionFault")
}

func (d Delivery) checkBadTopic(t *engine.T) {
	// A topic without a namespace, and something that is no topic at all.
	expression := "nonsense"
	if d == baseNotification {
		expression = `boolean(//tt:SimpleItem[@Name="a"])`
	}
	d.requireFilterFault(t, TopicFilter(expression), "TopicNotSupportedFault", "InvalidTopicExpressionFault")
}

// requireFilterFault accepts the general fault for a filter, or one of the exact ones.
func (d Delivery) requireFilterFault(t *engine.T, filter string, exact ...string) {
	arguments, _ := d.request(t, filter)
	details := t.RequireFault(engine.AnyFault, string(d), arguments, dom.Value("InitialTerminationTime", xsDuration(time.Minute))).All("Detail/*")
	at := slices.IndexFunc(details, func(n *dom.Node) bool { return n.Local() == "InvalidFilterFault" || slices.Contains(exact, n.Local()) })
	t.Require(at >= 0, "the fault's Detail is neither InvalidFilterFault nor %s", strings.Join(exact, " nor "))
	t.Require(!details[at].Time("Timestamp").IsZero(), "the fault has no valid Timestamp")
}
