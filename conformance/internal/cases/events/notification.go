package events

import (
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// The operations on a property.
const (
	Initialized = "Initialized"
	Changed     = "Changed"
	Deleted     = "Deleted"
)

// A Notification is one event, however it came.
type Notification struct {
	Topic, Operation string
	Message          *dom.Node
}

// NotificationsIn reads and checks the NotificationMessages of a pull, a Notify or a document's Event.
func NotificationsIn(t *engine.T, parents ...*dom.Node) []Notification {
	var found []Notification
	for _, parent := range parents {
		for _, holder := range parent.All("NotificationMessage") {
			t.RequirePresent(holder, "Topic@Dialect", "Message/Message")
			message := holder.Find("Message/Message")
			n := Notification{Topic: TopicIn(holder.Find("Topic")), Operation: message.Text("@PropertyOperation"), Message: message}
			t.Require(n.Topic != "" && !strings.Contains(n.Topic, dom.Undeclared), "the topic %q cannot be resolved", n.Topic)
			t.Require(!message.Time("@UtcTime").IsZero(), "an event of %s has no valid UtcTime", n.Topic)
			t.Require(slices.Contains([]string{"", Initialized, Changed, Deleted}, n.Operation), "%q is no PropertyOperation", n.Operation)
			found = append(found, n)
		}
	}
	return found
}

// Property identifies what a notification is about: its topic, source and key.
func (n Notification) Property() string {
	var items []string
	for _, item := range slices.Concat(n.Message.All("Source/*"), n.Message.All("Key/*")) {
		items = append(items, item.Text("@Name")+"="+item.Text("@Value"))
	}
	slices.Sort(items)
	return n.Topic + " [" + strings.Join(items, ", ") + "]"
}

// Source returns the value of an item of the message's Source.
func (n Notification) Source(name string) string {
	return dom.FindBy(n.Message.All("Source/SimpleItem"), "@Name", name).Text("@Value")
}

// Initializes reports whether n gives the present state of the property that another is about.
func (n Notification) Initializes(other Notification) bool {
	return n.Operation == Initialized && n.Property() == other.Property()
}
