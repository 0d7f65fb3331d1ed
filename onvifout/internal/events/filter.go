package events

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// The dialects of filters.
const (
	SimpleDialect      = "http://docs.oasis-open.org/wsn/t-1/TopicExpression/Simple"
	ConcreteDialect    = "http://docs.oasis-open.org/wsn/t-1/TopicExpression/Concrete"
	ConcreteSetDialect = "http://www.onvif.org/ver10/tev/topicExpression/ConcreteSet"
	ItemDialect        = "http://www.onvif.org/ver10/tev/messageContentFilter/ItemFilter"
)

// MaxFilterSize is the length of the longest expression.
const MaxFilterSize = 8192

// A Filter chooses events: those that meet all its conditions.
type Filter []Condition

// A Condition is one expression of a filter.
type Condition func(*metadata.Event) bool

// Matches reports whether an event passes.
func (f Filter) Matches(e *metadata.Event) bool {
	for _, holds := range f {
		if !holds(e) {
			return false
		}
	}
	return true
}

const xmlName = `[\pL\p{Nl}_][\pL\pM\pN·_.-]*`

var topicPath = regexp.MustCompile(`^(?:(` + xmlName + `):)?(` + xmlName + `(?:/(?:` + xmlName + `:)?` + xmlName + `)*)$`)

var innerPrefix = regexp.MustCompile(`[^/:]*:`)

// ParseTopics reads a topic expression. Namespaces resolves its prefixes.
func ParseTopics(expression string, isSet bool, namespaces map[string]string) (Condition, error) {
	type branch struct {
		namespace, path string
		descendants     bool
	}
	var branches []branch
	for text := range strings.SplitSeq(expression, "|") {
		path, descendants := strings.CutSuffix(strings.TrimSpace(text), "//.")
		parts := topicPath.FindStringSubmatch(path)
		switch {
		case parts == nil || len(expression) > MaxFilterSize:
			return nil, fmt.Errorf("%.80q is not a topic path", strings.TrimSpace(text))
		case !isSet && (descendants || len(branches) > 0):
			return nil, fmt.Errorf("| and //. need the dialect %s", ConcreteSetDialect)
		case namespaces[parts[1]] == "":
			return nil, fmt.Errorf("the prefix of %.80q is not declared", path)
		}
		branches = append(branches, branch{namespaces[parts[1]], withoutPrefixes(parts[2]), descendants})
	}

	return func(e *metadata.Event) bool {
		path := withoutPrefixes(e.Topic.Name[len(e.Topic.Prefix())+1:])
		for _, b := range branches {
			rest, within := strings.CutPrefix(path, b.path)
			if within && b.namespace == e.Topic.Namespace && (rest == "" || b.descendants && rest[0] == '/') {
				return true
			}
		}
		return false
	}, nil
}

func withoutPrefixes(path string) string {
	if !strings.Contains(path, ":") {
		return path
	}
	return innerPrefix.ReplaceAllString(path, "")
}
