package metadata

import (
	"strings"
	"time"
)

// The namespaces of the topic prefixes tns1 and tnsbridge.
const (
	StandardTopics = "http://www.onvif.org/ver10/topics"
	BridgeTopics   = "urn:onvif-bridge:topics"
)

// An Operation says what happened to a property.
type Operation string

// The operations. An event that is not a property normally has none.
const (
	Initialized Operation = "Initialized"
	Changed     Operation = "Changed"
	Deleted     Operation = "Deleted"
)

// A Topic declares a kind of event.
type Topic struct {
	// Name is the path with its prefix, as in "tns1:VideoSource/MotionAlarm".
	Name string
	// Namespace is that of the prefix.
	Namespace string
	// Inner holds the prefixes of later steps, each with its namespace as Value.
	Inner []Item
	// Property says that events give a state, which lasts until the next one.
	Property bool
	// The Value of each item is its XML type.
	Source, Key, Data []Item
	// Elements are the items of Data that hold XML, likewise.
	Elements []Item
}

// An Item is one tt:SimpleItem.
type Item struct {
	Name, Value string
}

// An Event is one notification. Nothing it refers to changes once it is made,
// so it may be kept and shared.
type Event struct {
	Topic             *Topic
	Time              time.Time
	Operation         Operation
	Source, Key, Data []Item
	// Recognition, if set, gives Data the elements LicensePlateInfo and, if its type is known, VehicleInfo.
	Recognition *Recognition
}

// A Recognition is a plate that has been read, with what is known of its vehicle.
type Recognition struct {
	Plate        Plate
	Vehicle      Class
	Brand, Model string
}

// Prefix returns the prefix of the topic's name.
func (t *Topic) Prefix() string {
	for i := range len(t.Name) {
		if t.Name[i] == ':' {
			return t.Name[:i]
		}
	}
	return ""
}

// Identity returns what clients tell the event's property from others by.
func (e *Event) Identity() string {
	var key strings.Builder
	key.WriteString(e.Topic.Name)
	for _, items := range [...][]Item{e.Source, e.Key} {
		for _, item := range items {
			key.WriteString("\x00")
			key.WriteString(item.Value)
		}
	}
	return key.String()
}

// Append appends the event as a wsnt:NotificationMessage. The prefixes tt and
// wsnt must be declared around it.
func (e *Event) Append(b []byte) []byte {
	w := writer(b).raw(`<wsnt:NotificationMessage><wsnt:Topic xmlns:`).text(e.Topic.Prefix()).raw(`="`).text(e.Topic.Namespace)
	for _, inner := range e.Topic.Inner {
		w = w.raw(`" xmlns:`).text(inner.Name).raw(`="`).text(inner.Value)
	}
	w = w.raw(`" Dialect="http://www.onvif.org/ver10/tev/topicExpression/ConcreteSet">`).text(e.Topic.Name)
	w = w.raw(`</wsnt:Topic><wsnt:Message><tt:Message UtcTime="`).time(e.Time)
	if e.Operation != "" {
		w = w.raw(`" PropertyOperation="`).raw(string(e.Operation))
	}
	w = w.raw(`">`).items("tt:Source", e.Source).items("tt:Key", e.Key)
	if e.Recognition != nil {
		w = e.Recognition.write(w.raw(`<tt:Data>`).simpleItems(e.Data)).raw(`</tt:Data>`)
	} else {
		w = w.items("tt:Data", e.Data)
	}
	return w.raw(`</tt:Message></wsnt:Message></wsnt:NotificationMessage>`)
}

func (w writer) items(group string, items []Item) writer {
	if len(items) == 0 {
		return w
	}
	return w.raw(`<`).raw(group).raw(`>`).simpleItems(items).raw(`</`).raw(group).raw(`>`)
}

func (w writer) simpleItems(items []Item) writer {
	for _, item := range items {
		w = w.raw(`<tt:SimpleItem Name="`).text(item.Name).raw(`" Value="`).text(item.Value).raw(`"/>`)
	}
	return w
}

func (r *Recognition) write(w writer) writer {
	w = r.Plate.write(w.raw(`<tt:ElementItem Name="LicensePlateInfo">`)).raw(`</tt:ElementItem>`)
	if r.Vehicle.Type == "" {
		return w
	}
	return w.raw(`<tt:ElementItem Name="VehicleInfo">`).vehicle(r.Vehicle, r.Brand, r.Model).raw(`</tt:ElementItem>`)
}
