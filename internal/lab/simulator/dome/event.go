package dome

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

// An Event is a notification for the dome to send.
type Event struct {
	// Topic is written as in tns1:VideoSource/MotionAlarm. The dome declares any other prefix as a vendor's.
	Topic string
	// Source and Data are the names and values of simple items.
	Source, Data [][2]string
	// Property makes it a state. It is Initialized the first time for a topic and source, and Changed after that.
	Property bool
}

// A notification is a NotificationMessage element.
type notification struct{ topic, xml string }

// Raise sends an event to the pull points and the metadata track, and adds its topic to GetEventProperties.
func (d *Dome) Raise(event Event) {
	event.Source = slices.Clone(event.Source)
	event.Data = slices.Clone(event.Data)
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.raise(event)
}

// SetMotion raises tns1:VideoSource/MotionAlarm and tns1:RuleEngine/CellMotionDetector/Motion.
func (d *Dome) SetMotion(on bool) {
	state := strconv.FormatBool(on)
	d.Raise(property("tns1:VideoSource/MotionAlarm", [][2]string{{"Source", VideoSource}}, "State", state))
	d.Raise(property("tns1:RuleEngine/CellMotionDetector/Motion", [][2]string{
		{"VideoSourceConfigurationToken", "VideoSourceConfiguration_1"},
		{"VideoAnalyticsConfigurationToken", "VideoAnalytics_1"},
		{"Rule", "MyMotionDetectorRule"},
	}, "IsMotion", state))
}

func property(topic string, source [][2]string, name, value string) Event {
	return Event{Topic: topic, Source: source, Data: [][2]string{{name, value}}, Property: true}
}

// peopleEvent has Reolink's topic.
func peopleEvent(on bool) Event {
	return property("tns1:RuleEngine/MyRuleDetector/PeopleDetect", [][2]string{{"Source", VideoSource}}, "State", strconv.FormatBool(on))
}

// patrol has a person in view for 4 s of every 12.
func (d *Dome) patrol(ctx context.Context) {
	ticker := time.NewTicker(4 * time.Second)
	defer ticker.Stop()
	for step := 0; ; step = (step + 1) % 3 {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if step < 2 {
			d.SetMotion(step == 0)
			d.Raise(peopleEvent(step == 0))
		}
	}
}

func (d *Dome) raise(event Event) {
	index := slices.IndexFunc(d.events, func(known Event) bool {
		return known.Topic == event.Topic && known.Property == event.Property && (!event.Property || slices.Equal(known.Source, event.Source))
	})
	change := "Changed"
	if index < 0 {
		change = "Initialized"
		d.events = append(d.events, event)
	} else {
		d.events[index] = event
	}
	if d.withholds(event) {
		return
	}
	n := d.notification(event, change)
	d.expirePullPoints()
	for _, p := range d.pullPoints {
		p.notify(n)
	}
	d.profiles[0].notify(n)
}

func (d *Dome) withholds(event Event) bool {
	return d.has(NeverSendsFalse) && slices.ContainsFunc(event.Data, func(item [2]string) bool { return item[1] == "false" })
}

func (d *Dome) initialStates() []notification {
	var states []notification
	for _, event := range d.events {
		if event.Property && !d.withholds(event) {
			states = append(states, d.notification(event, "Initialized"))
		}
	}
	return states
}

func (d *Dome) notification(event Event, change string) notification {
	return notification{event.Topic, soap.Tag("wsnt:NotificationMessage",
		soap.Tag(`wsnt:Topic Dialect="`+concreteSetDialect+`"`+vendorDeclarations(event.Topic), soap.Escape(event.Topic)),
		soap.Tag("wsnt:Message", soap.Tag(`tt:Message UtcTime="`+d.eventTime()+`"`+soap.When(event.Property, ` PropertyOperation="`+change+`"`),
			simpleItems("tt:Source", event.Source), simpleItems("tt:Data", event.Data))))}
}

func simpleItems(name string, items [][2]string) string {
	var list strings.Builder
	for _, item := range items {
		list.WriteString(`<tt:SimpleItem Name="` + soap.Escape(item[0]) + `" Value="` + soap.Escape(item[1]) + `"/>`)
	}
	return soap.When(len(items) > 0, soap.Tag(name, list.String()))
}

// vendorDeclarations declares the prefixes in a topic that are not ONVIF's.
func vendorDeclarations(topic string) string {
	declared := ""
	for step := range strings.SplitSeq(topic, "/") {
		prefix, _, hasPrefix := strings.Cut(step, ":")
		declaration := ` xmlns:` + prefix + `="http://www.example.com/topics/` + prefix + `"`
		if hasPrefix && prefix != "tns1" && !strings.Contains(declared, declaration) {
			declared += declaration
		}
	}
	return declared
}
