package conformance

import (
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// The operations on a property.
const (
	initialized = "Initialized"
	changed     = "Changed"
	deleted     = "Deleted"
)

// A notification is one event, however it came.
type notification struct {
	topic, operation string
	message          *dom.Node
}

// notificationsIn reads and checks the NotificationMessages of a pull, a Notify or a document's Event.
func (t *trial) notificationsIn(parents ...*dom.Node) []notification {
	var found []notification
	for _, parent := range parents {
		for _, holder := range parent.All("NotificationMessage") {
			t.holds(holder, "Topic@Dialect", "Message/Message")
			message := holder.Find("Message/Message")
			n := notification{topic: topicIn(holder.Find("Topic")), operation: message.Text("@PropertyOperation"), message: message}
			t.require(n.topic != "" && !strings.Contains(n.topic, dom.Undeclared), "the topic %q cannot be resolved", n.topic)
			t.require(!message.Time("@UtcTime").IsZero(), "an event of %s has no valid UtcTime", n.topic)
			t.require(slices.Contains([]string{"", initialized, changed, deleted}, n.operation), "%q is no PropertyOperation", n.operation)
			found = append(found, n)
		}
	}
	return found
}

// property identifies what a notification is about: its topic, source and key.
func (n notification) property() string {
	var items []string
	for _, item := range slices.Concat(n.message.All("Source/*"), n.message.All("Key/*")) {
		items = append(items, item.Text("@Name")+"="+item.Text("@Value"))
	}
	slices.Sort(items)
	return n.topic + " [" + strings.Join(items, ", ") + "]"
}

// source returns the value of an item of the message's Source.
func (n notification) source(name string) string {
	return having(n.message.All("Source/SimpleItem"), "@Name", name).Text("@Value")
}

// restates reports whether n gives the present state of the property that another is about.
func (n notification) restates(other notification) bool {
	return n.operation == initialized && n.property() == other.property()
}

// liveStates returns one property of each topic that a new subscription is told of. It leaves
// out those that come and go with an object, since the cases count on meeting them again.
func (t *trial) liveStates() []notification {
	if t.states != nil {
		return t.states
	}
	hasProperties := false
	for _, description := range t.topics() {
		hasProperties = hasProperties || description.True("@IsProperty")
	}
	t.need(hasProperties, "the device declares no property, so no event can be provoked")

	s := pulled.subscribe(t, minute)
	s.limit = batchSize
	var states []notification
	for _, n := range s.await("the states", func(n notification) bool { return n.operation == initialized }) {
		isNew := !slices.ContainsFunc(states, func(known notification) bool { return known.topic == n.topic })
		if isNew && n.operation == initialized && !n.message.Has("Key/*") && !strings.Contains(n.topic, "Loitering") {
			states = append(states, n)
		}
	}
	s.unsubscribe()
	t.need(len(states) > 0, "the device has no lasting property, so no event can be provoked")
	t.states = states
	return states
}

// twoStates returns two of liveStates, under different roots if there are such.
func (t *trial) twoStates() (first, second notification) {
	states := t.liveStates()
	t.need(len(states) > 1, "the device has only one lasting property topic")
	root := rootStep.FindString(states[0].topic)
	return states[0], states[max(slices.IndexFunc(states, func(n notification) bool { return rootStep.FindString(n.topic) != root }), 1)]
}
