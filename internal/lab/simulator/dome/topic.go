package dome

import (
	"regexp"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

const concreteSetDialect = "http://www.onvif.org/ver10/tev/topicExpression/ConcreteSet"

func (d *Dome) getEventProperties(*request) (string, *soap.Fault) {
	return soap.Tag("tev:TopicNamespaceLocation", "http://www.onvif.org/onvif/ver10/topics/topicns.xml") +
		soap.Tag("wsnt:FixedTopicSet", "false") + soap.Tag("wstop:TopicSet", topicTree(d.events, 0)) +
		soap.Tags("wsnt:TopicExpressionDialect", []string{concreteSetDialect, "http://docs.oasis-open.org/wsn/t-1/TopicExpression/Concrete"}) +
		soap.Tag("tev:MessageContentFilterDialect") +
		soap.Tag("tev:MessageContentSchemaLocation", "http://www.onvif.org/onvif/ver10/schema/onvif.xsd"), nil
}

// topicTree describes events whose topics agree in their first steps, from there on.
func topicTree(events []Event, depth int) string {
	var names []string
	below := map[string][]Event{}
	for _, event := range events {
		steps := strings.Split(event.Topic, "/")
		if len(steps) <= depth {
			continue
		}
		if below[steps[depth]] == nil {
			names = append(names, steps[depth])
		}
		below[steps[depth]] = append(below[steps[depth]], event)
	}
	var tree strings.Builder
	for _, name := range names {
		start := name + vendorDeclarations(name)
		description := ""
		if index := slices.IndexFunc(below[name], func(e Event) bool { return strings.Count(e.Topic, "/") == depth }); index >= 0 {
			event := below[name][index]
			start += ` wstop:topic="true"`
			description = soap.Tag("tt:MessageDescription"+soap.When(event.Property, ` IsProperty="true"`),
				describeItems("tt:Source", event.Source), describeItems("tt:Data", event.Data))
		}
		tree.WriteString(soap.Tag(start, description, topicTree(below[name], depth+1)))
	}
	return tree.String()
}

func describeItems(name string, items [][2]string) string {
	var list strings.Builder
	for _, item := range items {
		kind := "xs:string"
		switch {
		case item[1] == "true" || item[1] == "false":
			kind = "xs:boolean"
		case item[0] == "LogicalState":
			kind = "tt:RelayLogicalState"
		case item[0] == "Source" || strings.HasSuffix(item[0], "Token"):
			kind = "tt:ReferenceToken"
		}
		list.WriteString(`<tt:SimpleItemDescription Name="` + soap.Escape(item[0]) + `" Type="` + kind + `"/>`)
	}
	return soap.When(len(items) > 0, soap.Tag(name, list.String()))
}

// A topicFilter is the alternatives of a ConcreteSet expression. An empty one passes everything.
type topicFilter []string

// Prefixes are left out of the comparison, since each client has its own.
var topicPrefix = regexp.MustCompile(`[\w.-]+:|\s`)

func (d *Dome) readFilter(filter *etree.Element) (topicFilter, *soap.Fault) {
	if soap.Child(filter, "MessageContent") != nil {
		return nil, d.baseFault("wsnt:InvalidFilterFault", "The dome has no content filter.", soap.Tag("wsnt:UnknownFilter", "wsnt:MessageContent"))
	}
	expression := topicPrefix.ReplaceAllString(soap.Text(filter, "TopicExpression"), "")
	if expression == "" {
		return nil, nil
	}
	return strings.Split(expression, "|"), nil
}

func (f topicFilter) passes(topic string) bool {
	if len(f) == 0 {
		return true
	}
	topic = topicPrefix.ReplaceAllString(topic, "")
	return slices.ContainsFunc(f, func(alternative string) bool {
		root, withChildren := strings.CutSuffix(alternative, "//.")
		return topic == root || withChildren && strings.HasPrefix(topic, root+"/")
	})
}
