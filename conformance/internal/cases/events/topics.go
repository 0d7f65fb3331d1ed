package events

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

const (
	concreteDialect    = "http://docs.oasis-open.org/wsn/t-1/TopicExpression/Concrete"
	concreteSetDialect = "http://www.onvif.org/ver10/tev/topicExpression/ConcreteSet"
	itemDialect        = "http://www.onvif.org/ver10/tev/messageContentFilter/ItemFilter"
)

// The suite spells a topic's steps as dom.Qualify does, so that a device's choice of prefixes does not matter.
var (
	SpelledNamespace = regexp.MustCompile(`\{[^}]*\}`)
	rootStep         = regexp.MustCompile(`^(\{[^}]*\})?[^/]*`)
)

const xmlName = `[\pL_][\pL\pN_.-]*`

// TopicPath is one topic as a device spells it. Its root needs a prefix.
var TopicPath = regexp.MustCompile(`^` + xmlName + `:` + xmlName + `(/(` + xmlName + `:)?` + xmlName + `)*$`)

// TopicIn returns the topic that is an element's text.
func TopicIn(n *dom.Node) string {
	steps := strings.Split(n.Text(""), "/")
	for i, step := range steps {
		if strings.Contains(step, ":") {
			steps[i] = n.Resolve(step)
		}
	}
	return strings.Join(steps, "/")
}

// TopicFilter returns the element that selects topics. The expression may use | and //. too.
func TopicFilter(expression string) string {
	declarations := ""
	expression = SpelledNamespace.ReplaceAllStringFunc(expression, func(namespace string) string {
		prefix := fmt.Sprint("vendor", len(declarations))
		declarations += fmt.Sprintf(` xmlns:%s="%s"`, prefix, dom.Escape(strings.Trim(namespace, "{}")))
		return prefix + ":"
	})
	return fmt.Sprintf(`<wsnt:TopicExpression Dialect="%s"%s>%s</wsnt:TopicExpression>`, concreteSetDialect, declarations, dom.Escape(expression))
}

func contentFilter(expression string) string {
	return fmt.Sprintf(`<wsnt:MessageContent Dialect="%s">%s</wsnt:MessageContent>`, itemDialect, dom.Escape(expression))
}

// DeclaredTopics returns each declared topic's MessageDescription, which may be nil.
func DeclaredTopics(t *engine.T) map[string]*dom.Node {
	topics := map[string]*dom.Node{}
	var walk func(parent *dom.Node, path string)
	walk = func(parent *dom.Node, path string) {
		for _, n := range parent.All("*") {
			if n.Name() == "tt:MessageDescription" {
				continue
			}
			if n.True("@topic") || n.Has("MessageDescription") {
				topics[path+n.Name()] = n.Find("MessageDescription")
			}
			walk(n, path+n.Name()+"/")
		}
	}
	walk(t.Call("tev:GetEventProperties").Find("TopicSet"), "")
	return topics
}

// Declares reports whether the device has a topic.
func Declares(t *engine.T, topic string) bool {
	return t.HasService("tev") && DeclaredTopics(t)[topic] != nil
}
