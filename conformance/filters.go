package conformance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const subtree = "//."

// checkTopics requires that a filter of alternatives lets the given states through, and nothing that it does not name.
func (d delivery) checkTopics(t *trial, alternatives []string, states ...notification) {
	expression := strings.Join(alternatives, "|")
	for _, n := range d.subscribe(t, minute, topicFilter(expression)).awaitStates(states...) {
		named := slices.Contains(alternatives, n.topic) || slices.Contains(alternatives, rootStep.FindString(n.topic)+subtree)
		t.require(named, "%s passes the filter %s", n.topic, expression)
	}
}

func (d delivery) checkOneTopic(t *trial) {
	state := t.liveStates()[0]
	d.checkTopics(t, []string{state.topic}, state)
}

func (d delivery) checkTwoTopics(t *trial) {
	first, second := t.twoStates()
	d.checkTopics(t, []string{first.topic, second.topic}, first, second)
}

func (d delivery) checkSubtree(t *trial) {
	state := t.liveStates()[0]
	d.checkTopics(t, []string{rootStep.FindString(state.topic) + subtree}, state)
}

func (d delivery) checkSubtreeAndTopic(t *trial) {
	first, second := t.twoStates()
	d.checkTopics(t, []string{rootStep.FindString(first.topic) + subtree, second.topic}, first, second)
}

func (d delivery) checkContent(t *trial) {
	states := t.liveStates()
	t.need(slices.Contains(t.call("tev:GetEventProperties").Texts("MessageContentFilterDialect"), itemDialect), "the device has no content filters")
	at := slices.IndexFunc(states, func(n notification) bool {
		return n.message.Has("Source/SimpleItem") && !strings.Contains(n.property(), `"`)
	})
	t.need(at >= 0, "no property has a source to filter by")
	item := states[at].message.Find("Source/SimpleItem")
	name, value := item.Text("@Name"), item.Text("@Value")

	filter := contentFilter(fmt.Sprintf(`boolean(//tt:SimpleItem[@Name="%s" and @Value="%s"])`, name, value))
	for _, n := range d.subscribe(t, minute, filter).awaitStates(states[at]) {
		t.require(having(n.message.All("*/SimpleItem"), "@Name", name).Text("@Value") == value, "%s passes a filter for %s=%s", n.property(), name, value)
	}
}

func (d delivery) checkBadContent(t *trial) {
	d.requireFilterFault(t, contentFilter(`boolean((//tt:SimpleItem[@Name="a"]`), "InvalidMessageContentExpressionFault")
}

func (d delivery) checkBadTopic(t *trial) {
	// A topic without a namespace, and something that is no topic at all.
	expression := "nonsense"
	if d == pushed {
		expression = `boolean(//tt:SimpleItem[@Name="a"])`
	}
	d.requireFilterFault(t, topicFilter(expression), "TopicNotSupportedFault", "InvalidTopicExpressionFault")
}

// requireFilterFault accepts the general fault for a filter, or one of the exact ones.
func (d delivery) requireFilterFault(t *trial, filter string, exact ...string) {
	arguments, _ := d.request(t, shortLife, filter)
	details := t.refused(anyFault, string(d), arguments).All("Detail/*")
	at := slices.IndexFunc(details, func(n *dom.Node) bool { return n.Local() == "InvalidFilterFault" || slices.Contains(exact, n.Local()) })
	t.require(at >= 0, "the fault's Detail is neither InvalidFilterFault nor %s", strings.Join(exact, " nor "))
	t.require(!details[at].Time("Timestamp").IsZero(), "the fault has no valid Timestamp")
}
