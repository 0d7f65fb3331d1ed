package soap

import (
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const notification = "http://docs.oasis-open.org/wsn/bw-2/"

// The actions of messages that are neither requests nor responses.
const (
	NotifyAction = notification + "NotificationConsumer/Notify"
	FaultAction  = "http://www.w3.org/2005/08/addressing/soap/fault"
)

// Action returns an event operation's WS-Addressing action, less the final Request or Response.
// The other services use none.
func Action(operation string) string {
	prefix, name, _ := strings.Cut(operation, ":")
	switch {
	case operation == "wsnt:Subscribe":
		return notification + "NotificationProducer/" + name
	case prefix == "wsnt":
		return notification + "SubscriptionManager/" + name
	case operation == "tev:PullMessages" || operation == "tev:SetSynchronizationPoint":
		return dom.Namespace(prefix) + "/PullPointSubscription/" + name
	case prefix == "tev":
		return dom.Namespace(prefix) + "/EventPortType/" + name
	}
	return ""
}
