package device

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
)

// A notification is one event of the camera's.
type notification struct {
	element *etree.Element
	xml     []byte
	// identity tells its property from others. It is empty for an event that is none.
	identity string
	// views are the tokens by which it names its video source.
	views []string
	// topic has no prefixes.
	topic string
	// isOn and isOff say what its state is, if it has one.
	isOn, isOff, isInitial, isDeleted bool
}

var (
	topicPrefix = regexp.MustCompile(`[^/:]*:`)
	stateName   = regexp.MustCompile(`(?i)^(is[a-z]+|active|triggered|(logical)?state|motion|alarm|tampering)$`)
	viewName    = regexp.MustCompile(`^(Source|VideoSource(Token|ConfigurationToken)?)$`)
	// opposites, which is only read, holds the words for off by those for on.
	opposites = map[string]string{"true": "false", "1": "0", "active": "inactive"}
)

// newNotification takes an element that is the bridge's to change.
func newNotification(e *etree.Element) *notification {
	message := find(e, "Message", "Message").NotNil()
	// Events are dated by their arrival, so a time such as 00:61:16 must not cost one.
	if _, err := access.ParseTime(attribute(message, "UtcTime")); err != nil {
		message.RemoveAttr("UtcTime")
	}
	operation := attribute(message, "PropertyOperation")
	n := &notification{
		element: e, xml: serialize(e), topic: topicPrefix.ReplaceAllString(text(e, "Topic"), ""),
		isInitial: operation == "Initialized", isDeleted: operation == "Deleted",
	}

	identity := []string{n.topic}
	for _, item := range slices.Concat(items(message, "Source"), items(message, "Key")) {
		identity = append(identity, attribute(item, "Value"))
		if viewName.MatchString(attribute(item, "Name")) {
			n.views = append(n.views, attribute(item, "Value"))
		}
	}
	if state := stateOf(message); state != nil {
		identity = append(identity, attribute(state, "Name")) // Tapo sends each class under one topic.
		n.isOn = opposites[strings.ToLower(attribute(state, "Value"))] != "" && !n.isDeleted
		n.isOff = !n.isOn
	}
	if operation != "" || n.isOn || n.isOff {
		n.identity = fmt.Sprintf("%q", identity)
	}
	return n
}

func items(message *etree.Element, group string) []*etree.Element {
	return find(message, group).NotNil().SelectElements("SimpleItem")
}

func stateOf(message *etree.Element) *etree.Element {
	for _, item := range items(message, "Data") {
		if stateName.MatchString(attribute(item, "Name")) {
			return item
		}
	}
	return nil
}

// isDetectors reports whether a time limit may end the alarm. Tamper and inputs are never ended so.
func (n *notification) isDetectors() bool {
	isAnalytics := strings.HasPrefix(n.topic, "RuleEngine/") || strings.HasPrefix(n.topic, "UserAlarm/") || n.topic == "VideoSource/MotionAlarm"
	return isAnalytics && !strings.Contains(n.topic, "Tamper")
}

// ended returns the notification that the camera has left out.
func (n *notification) ended() *notification {
	e := n.element.Copy()
	message := find(e, "Message", "Message")
	message.RemoveAttr("UtcTime")
	if n.isInitial {
		message.CreateAttr("PropertyOperation", "Changed")
	}
	state := stateOf(message)
	state.CreateAttr("Value", opposites[strings.ToLower(attribute(state, "Value"))])
	return newNotification(e)
}
