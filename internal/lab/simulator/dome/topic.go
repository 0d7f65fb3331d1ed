package dome

import (
	"regexp"
	"slices"
	"strings"

	"github.com/beevik/etree"
)

const concreteSetDialect = "http://www.onvif.org/ver10/tev/topicExpression/ConcreteSet"

func (d *Dome) getEventProperties(*request) (string, *fault) {
	return tag("tev:TopicNamespaceLocation", "http://www.onvif.org/onvif/ver10/topics/topicns.xml") +
		tag("wsnt:FixedTopicSet", "false") + tag("wstop:TopicSet", topicTree(d.events, 0)) +
		tags("wsnt:TopicExpressionDialect", []string{concreteSetDialect, "http://docs.oasis-open.org/wsn/t-1/TopicExpression/Concrete"}) +
		tag("tev:MessageContentFilterDialect") +
		tag("tev:MessageContentSchemaLocation", "http://www.onvif.org/onvif/ver10/schema/onvif.xsd"), nil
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
			description = tag("tt:MessageDescription"+when(event.Property, ` IsProperty="true"`),
				describeItems("tt:Source", event.Source), describeItems("tt:Data", event.Data))
		}
		tree.WriteString(tag(start, description, topicTree(below[name], depth+1)))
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
		list.WriteString(`<tt:SimpleItemDescription Name="` + escape(item[0]) + `" Type="` + kind + `"/>`)
	}
	return when(len(items) > 0, tag(name, list.String()))
}

// A topicFilter is the alternatives of a ConcreteSet expression. An empty one passes everything.
type topicFilter []string

// Prefixes are left out of the comparison, since each client has its own.
var topicPrefix = regexp.MustCompile(`[\w.-]+:|\s`)

func (d *Dome) readFilter(filter *etree.Element) (topicFilter, *fault) {
	if child(filter, "MessageContent") != nil {
		return nil, d.baseFault("wsnt:InvalidFilterFault", "The dome has no content filter.", tag("wsnt:UnknownFilter", "wsnt:MessageContent"))
	}
	expression := topicPrefix.ReplaceAllString(text(filter, "TopicExpression"), "")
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
