package vendorin

import (
	"regexp"
	"slices"
	"strings"
)

// An Event is a notification under a topic of the source's own, which no
// SignalKind stands for.
type Event struct {
	// Topic is a path whose first step has a prefix, as in "tnsaxis:Storage/Alert".
	Topic string
	// Namespaces holds those of the topic's prefixes that the source has declared.
	Namespaces map[string]string
	// Property says that the event gives a state. Initial says that it only
	// repeats it for a new connection, and Gone that the state no longer exists.
	Property, Initial, Gone bool
	Source, Key, Data       []Item
	// State is the index in Data of the item that says on or off, if one does.
	State Optional[int]
	// Active is what that item says.
	Active bool
}

// An Item is a named value of an Event.
type Item struct {
	Name, Value string
}

// ValueOf returns the value of the first item with one of the names, in any letter case.
func ValueOf(items []Item, names ...string) string {
	for _, item := range items {
		if slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, item.Name) }) {
			return item.Value
		}
	}
	return ""
}

var topicPrefix = regexp.MustCompile(`[^/:]*:`)

// Path returns the topic without its prefixes.
func (e *Event) Path() string {
	return topicPrefix.ReplaceAllString(e.Topic, "")
}
