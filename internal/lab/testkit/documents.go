package testkit

import (
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"
)

// XML parses a document that must be well formed.
func XML(text []byte) *etree.Element {
	document := etree.NewDocument()
	Check(document.ReadFromBytes(text))
	return document.Root()
}

// An Event is a notification as a client reads it.
type Event struct {
	Topic, Operation string
	Time             time.Time
	Source, Data     map[string]string
}

// Events returns the notifications in metadata documents or SOAP answers.
func Events(documents ...[]byte) []Event {
	var events []Event
	for _, document := range documents {
		for _, n := range XML(document).FindElements("//NotificationMessage") {
			message := n.FindElement("Message/Message")
			items := func(group string) map[string]string {
				values := map[string]string{}
				for _, item := range message.FindElements(group + "/SimpleItem") {
					values[item.SelectAttrValue("Name", "")] = item.SelectAttrValue("Value", "")
				}
				return values
			}
			events = append(events, Event{
				Topic: n.SelectElement("Topic").Text(), Operation: message.SelectAttrValue("PropertyOperation", ""),
				Time: Must(time.Parse(time.RFC3339, message.SelectAttrValue("UtcTime", ""))), Source: items("Source"), Data: items("Data"),
			})
		}
	}
	return events
}

// Values returns one Data item of the events whose topic ends as given.
func Values(events []Event, topic, item string) []string {
	var values []string
	for _, e := range events {
		if strings.HasSuffix(e.Topic, topic) {
			values = append(values, e.Data[item])
		}
	}
	return values
}

// Find returns the elements at a path in all documents.
func Find(documents [][]byte, path string) []*etree.Element {
	var found []*etree.Element
	for _, document := range documents {
		found = append(found, XML(document).FindElements(path)...)
	}
	return found
}

// Number returns a numeric attribute.
func Number(e *etree.Element, attribute string) float64 {
	return Must(strconv.ParseFloat(e.SelectAttrValue(attribute, ""), 64))
}
