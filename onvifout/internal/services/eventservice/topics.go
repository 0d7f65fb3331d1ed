package eventservice

import (
	"strings"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

func (s service) getEventProperties(_ *soap.Request, out soap.Node) error {
	out.Text("TopicNamespaceLocation", "http://www.onvif.org/onvif/ver10/topics/topicns.xml").Bool("wsnt:FixedTopicSet", false)
	set := out.Add("wstop:TopicSet")
	for _, topic := range s.Broker.Topics() {
		node := set
		for step := range strings.SplitSeq(topic.Name, "/") {
			node = node.Ensure(step)
			for _, bound := range append([]metadata.Item{{Name: topic.Prefix(), Value: topic.Namespace}}, topic.Inner...) {
				if strings.HasPrefix(step, bound.Name+":") {
					node.Attr("xmlns:"+bound.Name, bound.Value)
				}
			}
		}
		WriteMessageDescription(node.Attr("wstop:topic", "true").Add("tt:MessageDescription"), topic)
	}
	out.Text("wsnt:TopicExpressionDialect", events.ConcreteSetDialect).Text("wsnt:TopicExpressionDialect", events.ConcreteDialect)
	out.Text("MessageContentFilterDialect", events.ItemDialect)
	out.Text("MessageContentSchemaLocation", "http://www.onvif.org/onvif/ver10/schema/onvif.xsd")
	return nil
}

// WriteMessageDescription fills in the description of a topic's messages.
func WriteMessageDescription(out soap.Node, topic *metadata.Topic) {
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
