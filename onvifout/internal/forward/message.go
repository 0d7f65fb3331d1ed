package forward

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/mqtt"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

type payload struct {
	UtcTime string
	Source  map[string]string
	Key     map[string]string `json:",omitempty"`
	Data    map[string]string `json:",omitempty"`
}

// message gives an event the form of ONVIF Core, "Event Broker":
//
//	PREFIX/onvif-ej/RuleEngine/LineDetector/Crossed/&SOURCE/SOURCE
func message(e *metadata.Event, prefix string, qos byte) mqtt.Message {
	topic, separator := prefix+"/onvif-ej/"+strings.TrimPrefix(e.Topic.Name, "tns1:"), "/&"
	for _, item := range e.Source {
		topic, separator = topic+separator+level(item.Value), "/"
	}
	m := mqtt.Message{Topic: topic, QoS: qos, Retain: e.Topic.Property}
	if e.Operation != metadata.Deleted { // An empty payload clears what the broker has retained.
		m.Payload, _ = json.Marshal(payload{ // Strings always marshal.
			UtcTime: e.Time.UTC().Format("2006-01-02T15:04:05.000Z"), Source: valuesOf(e.Source), Key: valuesOf(e.Key), Data: valuesOf(e.Data),
		})
	}
	return m
}

func valuesOf(items []metadata.Item) map[string]string {
	values := map[string]string{}
	for _, item := range items {
		values[item.Name] = item.Value
	}
	return values
}

// level makes one level of a topic from a camera's text.
func level(text string) string {
	return strings.Map(func(r rune) rune {
		if r == '/' || !mqtt.Allowed(r) {
			return -1
		}
		return r
	}, fmt.Sprintf("%.200s", text))
}
