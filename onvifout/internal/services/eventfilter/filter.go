// Package eventfilter reads and writes the XML of event filters, which
// subscriptions, event brokers and the metadata configuration all have.
// It keeps no state, so any goroutine may call it.
package eventfilter

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	topicExpression = "TopicExpression"
	messageContent  = "MessageContent"
	maxExpressions  = 16
)

// Read returns a filter as it is stored and as it is applied.
func Read(filter soap.Field) ([]settings.Expression, events.Filter, error) {
	var expressions []settings.Expression
	for _, child := range filter.Children() {
		// Clients often use the well-known prefixes without declaring them.
		namespaces := map[string]string{"tns1": metadata.StandardTopics, "tnsbridge": metadata.BridgeTopics, "tt": xmlns.Schema}
		maps.Copy(namespaces, child.Namespaces())
		maps.DeleteFunc(namespaces, func(prefix, _ string) bool { return prefix != "" && !strings.Contains(child.Value(), prefix+":") })
		expressions = append(expressions, settings.Expression{
			Element: child.Name(), Dialect: child.Attr("Dialect"), Text: child.Value(), Namespaces: namespaces,
		})
	}
	compiled, err := Compile(expressions)
	return expressions, compiled, err
}

// Compile makes a stored filter ready to be applied.
func Compile(expressions []settings.Expression) (events.Filter, error) {
	var filter events.Filter
	for i, e := range expressions {
		condition, err := compileExpression(e, i)
		if err != nil {
			return nil, err
		}
		filter = append(filter, condition)
	}
	return filter, nil
}

func compileExpression(e settings.Expression, index int) (events.Condition, error) {
	topicDialects := []string{events.ConcreteSetDialect, events.ConcreteDialect, events.SimpleDialect}
	dialect := cmp.Or(e.Dialect, events.ConcreteSetDialect)
	switch {
	case index >= maxExpressions || e.Element != topicExpression && e.Element != messageContent:
		return nil, soap.NotificationFault("wsnt:InvalidFilterFault", "a filter is up to 16 topic and message content expressions",
			func(n soap.Node) { n.Text("UnknownFilter", "wsnt:"+e.Element) })
	case e.Element == messageContent:
		condition, err := events.ParseContent(e.Text)
		if err != nil {
			return nil, soap.NotificationFault("wsnt:InvalidMessageContentExpressionFault", err.Error(), nil)
		}
		return condition, nil
	case !slices.Contains(topicDialects, dialect):
		return nil, soap.NotificationFault("wsnt:TopicExpressionDialectUnknownFault", "the topic dialect is unknown", nil)
	case e.Text == "":
		return func(*metadata.Event) bool { return true }, nil // Some clients send an empty one for everything.
	default:
		condition, err := events.ParseTopics(e.Text, dialect == events.ConcreteSetDialect, e.Namespaces)
		if err != nil {
			return nil, soap.NotificationFault("wsnt:InvalidTopicExpressionFault", err.Error(), nil)
		}
		return condition, nil
	}
}

// Write adds an element with the expressions, unless there are none.
func Write(parent soap.Node, name string, expressions []settings.Expression) {
	if len(expressions) == 0 {
		return
	}
	filter := parent.Add(name)
	for _, e := range expressions {
		prefix := "wsnt"
		for e.Namespaces[prefix] != "" {
			prefix += "_" // The client has taken that prefix for something else.
		}
		out := filter.Add(prefix+":"+e.Element).Attr("xmlns:"+prefix, xmlns.Notification).Attr("Dialect", e.Dialect).SetText(e.Text)
		for _, used := range slices.Sorted(maps.Keys(e.Namespaces)) {
			out.Attr(strings.TrimSuffix("xmlns:"+used, ":"), e.Namespaces[used])
		}
	}
}
