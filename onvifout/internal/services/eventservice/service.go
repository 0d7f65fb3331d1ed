package services

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	eventAction     = soap.Events + "/EventPortType/"
	pullPointAction = soap.Events + "/PullPointSubscription/"

	longestPull = 5 * time.Minute
	// maxMessages keeps an answer below a megabyte.
	maxMessages = 1000
	// pullGrace is the time that a client has between two pulls.
	pullGrace = time.Minute
)

func withAction(action string, a answer) soap.Operation {
	return soap.Operation{Role: access.Viewer, Answer: a, Action: action}
}

func (c *Camera) eventOperations() soap.Operations {
	return soap.Operations{
		"GetEventProperties":          withAction(eventAction+"GetEventPropertiesResponse", c.getEventProperties),
		"CreatePullPointSubscription": withAction(eventAction+"CreatePullPointSubscriptionResponse", c.createPullPoint),
		"PullMessages":                withAction(pullPointAction+"PullMessagesResponse", c.pullMessages),
		"SetSynchronizationPoint":     withAction(pullPointAction+"SetSynchronizationPointResponse", c.synchronizeSubscription),

		"AddEventBroker":    brokerOperation("AddEventBroker", access.Administrator, c.addEventBroker),
		"DeleteEventBroker": brokerOperation("DeleteEventBroker", access.Administrator, c.deleteEventBroker),
		"GetEventBrokers":   brokerOperation("GetEventBrokers", access.Viewer, c.getEventBrokers),
	}
}

func (c *Camera) getEventProperties(_ *soap.Request, out soap.Node) error {
	out.Text("TopicNamespaceLocation", "http://www.onvif.org/onvif/ver10/topics/topicns.xml").Bool("wsnt:FixedTopicSet", false)
	set := out.Add("wstop:TopicSet")
	for _, topic := range c.Broker.Topics() {
		node := set
		for step := range strings.SplitSeq(topic.Name, "/") {
			node = node.Ensure(step)
			for _, bound := range append([]metadata.Item{{Name: topic.Prefix(), Value: topic.Namespace}}, topic.Inner...) {
				if strings.HasPrefix(step, bound.Name+":") {
					node.Attr("xmlns:"+bound.Name, bound.Value)
				}
			}
		}
		writeMessageDescription(node.Attr("wstop:topic", "true").Add("tt:MessageDescription"), topic)
	}
	out.Text("wsnt:TopicExpressionDialect", events.ConcreteSetDialect).Text("wsnt:TopicExpressionDialect", events.ConcreteDialect)
	out.Text("MessageContentFilterDialect", events.ItemDialect)
	out.Text("MessageContentSchemaLocation", "http://www.onvif.org/onvif/ver10/schema/onvif.xsd")
	return nil
}

func writeMessageDescription(out soap.Node, topic *metadata.Topic) {
	out.Flags(topic.Property, "IsProperty")
	for i, items := range [...][]metadata.Item{topic.Source, topic.Key, topic.Data} {
		for _, item := range items {
			group := out.Ensure([...]string{"tt:Source", "tt:Key", "tt:Data"}[i])
			group.Add("SimpleItemDescription").Attr("Name", item.Name).Attr("Type", item.Value)
		}
	}
	for _, item := range topic.Elements {
		out.Ensure("tt:Data").Add("ElementItemDescription").Attr("Name", item.Name).Attr("Type", item.Value)
	}
}

func (c *Camera) createPullPoint(r *soap.Request, out soap.Node) error {
	terms, err := readTerms(r)
	if err != nil {
		return err
	}
	_, err = c.startSubscription(r, out, terms)
	return err
}

func (c *Camera) pullMessages(r *soap.Request, out soap.Node) error {
	s, err := c.subscription(r)
	if err != nil {
		return err
	}
	timeout, ok := soap.ParseDuration(r.Text("Timeout"))
	limit, err := strconv.ParseInt(r.Text("MessageLimit"), 10, 64)
	if !ok || err != nil || limit < 1 || s.Terms().Pushed {
		return soap.InvalidValue("a pull needs a pull point, a duration as Timeout and a MessageLimit of at least 1")
	}

	ctx, cancel := context.WithTimeout(r.HTTP.Context(), min(timeout, longestPull))
	defer cancel()
	messages, err := s.Pull(ctx, int(min(limit, maxMessages)))
	if errors.Is(err, events.ErrBusy) {
		return notificationFault("wsnt:UnableToGetMessagesFault", err.Error(), nil)
	} else if err != nil {
		return errNoSubscription()
	}
	s.Extend(time.Now().Add(min(max(timeout, pullGrace), longestLife)))
	now, expiry := lifetime(s.Terms().Expiry)
	out.Time("CurrentTime", now).Time("TerminationTime", expiry)
	return writeMessages(out, messages)
}

func writeMessages(out soap.Node, messages []*metadata.Event) error {
	var xml []byte
	for _, e := range messages {
		xml = e.Append(xml)
	}
	return out.Raw(xml)
}

func (c *Camera) synchronizeSubscription(r *soap.Request, _ soap.Node) error {
	s, err := c.subscription(r)
	if err == nil {
		s.Synchronize()
	}
	return err
}
