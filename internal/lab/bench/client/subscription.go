package client

import (
	"context"
	"strings"
)

// lifetime is what a subscription asks for.
const lifetime = "PT10M"

// An Event is a notification.
type Event struct {
	Topic   string
	Message struct {
		Operation string `xml:"PropertyOperation,attr"`
		Source    []item `xml:"Source>SimpleItem"`
		Data      []item `xml:"Data>SimpleItem"`
	} `xml:"Message>Message"`
}

type item struct {
	Name  string `xml:",attr"`
	Value string `xml:",attr"`
}

// Item returns the value of an item in Source or Data, or "".
func (e *Event) Item(name string) string {
	for _, items := range [...][]item{e.Message.Source, e.Message.Data} {
		for _, i := range items {
			if i.Name == name {
				return i.Value
			}
		}
	}
	return ""
}

// A Subscription is to all of a camera's events.
type Subscription struct {
	SOAP
}

// Subscribe asks a device to push its events to a consumer's URL, or without one for a pull point.
func (s SOAP) Subscribe(ctx context.Context, consumer string) (Subscription, error) {
	service, err := s.Service(ctx, "/events/")
	if err != nil {
		return Subscription{}, err
	}
	var answer struct {
		Pull string `xml:"Body>CreatePullPointSubscriptionResponse>SubscriptionReference>Address"`
		Push string `xml:"Body>SubscribeResponse>SubscriptionReference>Address"`
	}
	if consumer == "" {
		err = service.Call(ctx, "tev:CreatePullPointSubscription", "<tev:InitialTerminationTime>"+lifetime+"</tev:InitialTerminationTime>", &answer)
	} else {
		err = service.Call(ctx, "wsnt:Subscribe", "<wsnt:ConsumerReference><wsa:Address>"+consumer+"</wsa:Address></wsnt:ConsumerReference>"+
			"<wsnt:InitialTerminationTime>"+lifetime+"</wsnt:InitialTerminationTime>", &answer)
	}
	service.url = strings.TrimSpace(answer.Pull + answer.Push)
	return Subscription{service}, err
}

// Pull waits up to 5 s for events.
func (s Subscription) Pull(ctx context.Context) ([]Event, error) {
	var answer struct {
		Events []Event `xml:"Body>PullMessagesResponse>NotificationMessage"`
	}
	err := s.Call(ctx, "tev:PullMessages", "<tev:Timeout>PT5S</tev:Timeout><tev:MessageLimit>100</tev:MessageLimit>", &answer)
	return answer.Events, err
}

// Renew gives the subscription ten minutes from now.
func (s Subscription) Renew(ctx context.Context) error {
	return s.Call(ctx, "wsnt:Renew", "<wsnt:TerminationTime>"+lifetime+"</wsnt:TerminationTime>", nil)
}

// Unsubscribe ends the subscription.
func (s Subscription) Unsubscribe(ctx context.Context) error {
	return s.Call(ctx, "wsnt:Unsubscribe", "", nil)
}
