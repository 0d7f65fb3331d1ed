// Package eventservice is ONVIF's event service: topics, pull points, pushed
// notifications and event brokers. The queues behind them are in package events.
//
// Operations run on the goroutine of each HTTP request. Each pushed subscription
// has one more goroutine, which owns the connection to its consumer.
package eventservice

import (
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

const (
	eventAction     = xmlns.Events + "/EventPortType/"
	pullPointAction = xmlns.Events + "/PullPointSubscription/"
)

type service struct {
	*camera.State
}

// New returns the event service of a camera.
func New(state *camera.State) soap.Service {
	s := service{state}
	return soap.Service{Namespace: xmlns.Events, Path: "/onvif/event_service", Operations: s.operations, Capabilities: capabilities}
}

func (s service) operations() soap.Operations {
	return soap.Operations{
		"GetServiceCapabilities": soap.AnswerCapabilities(capabilities).WithAction(eventAction + "GetServiceCapabilitiesResponse"),

		"GetEventProperties":          soap.ForViewer(s.getEventProperties).WithAction(eventAction + "GetEventPropertiesResponse"),
		"CreatePullPointSubscription": soap.ForViewer(s.createPullPoint).WithAction(eventAction + "CreatePullPointSubscriptionResponse"),
		"PullMessages":                soap.ForViewer(s.pullMessages).WithAction(pullPointAction + "PullMessagesResponse"),
		"SetSynchronizationPoint":     soap.ForViewer(s.synchronizeSubscription).WithAction(pullPointAction + "SetSynchronizationPointResponse"),

		"AddEventBroker":    soap.ForAdministrator(s.addEventBroker).WithAction(eventAction + "AddEventBrokerResponse"),
		"DeleteEventBroker": soap.ForAdministrator(s.deleteEventBroker).WithAction(eventAction + "DeleteEventBrokerResponse"),
		"GetEventBrokers":   soap.ForViewer(s.getEventBrokers).WithAction(eventAction + "GetEventBrokersResponse"),
	}
}

// NotificationOperations are those in the namespace of WS-BaseNotification, which GetServices does not list.
func NotificationOperations(state *camera.State) soap.Operations {
	s := service{state}
	return soap.Operations{
		"Subscribe":   soap.ForViewer(s.subscribe).WithAction(notificationAction + "NotificationProducer/SubscribeResponse"),
		"Renew":       soap.ForViewer(s.renew).WithAction(notificationAction + "SubscriptionManager/RenewResponse"),
		"Unsubscribe": soap.ForViewer(s.unsubscribe).WithAction(notificationAction + "SubscriptionManager/UnsubscribeResponse"),
	}
}

func capabilities(out soap.Node) {
	out.Flags(true, "WSSubscriptionPolicySupport").Flags(false, "WSPausableSubscriptionManagerInterfaceSupport", "PersistentNotificationStorage").
		IntAttr("MaxNotificationProducers", events.MaxSubscriptions).IntAttr("MaxPullPoints", events.MaxSubscriptions).
		Attr("EventBrokerProtocols", "mqtt mqtts").IntAttr("MaxEventBrokers", maxEventBrokers).Flags(false, "MetadataOverMQTT")
}
