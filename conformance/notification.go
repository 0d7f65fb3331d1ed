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
func notificationsIn(t *trial, parents ...*dom.Node) []notification {
	var found []notification
	for _, parent := range parents {
		for _, holder := range parent.All("NotificationMessage") {
			t.requirePresent(holder, "Topic@Dialect", "Message/Message")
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
	return dom.FindBy(n.message.All("Source/SimpleItem"), "@Name", name).Text("@Value")
}

// initializes reports whether n gives the present state of the property that another is about.
func (n notification) initializes(other notification) bool {
	return n.operation == initialized && n.property() == other.property()
}
