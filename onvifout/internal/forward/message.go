package forward

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/mqtt"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

type payload struct {
	UtcTime string
	Source  map[string]string
	Key     map[string]string          `json:",omitempty"`
	Data    map[string]json.RawMessage `json:",omitempty"`
}

// message gives an event the form of ONVIF Core, "Event Broker":
//
//	PREFIX/onvif-ej/RuleEngine/LineDetector/Crossed/&SOURCE/SOURCE
func message(e *metadata.Event, prefix string, qos byte) mqtt.Message {
	topic := prefix + "/onvif-ej/" + strings.TrimPrefix(e.Topic.Name, "tns1:")
	separator := "/&"
	for _, item := range e.Source {
		topic = topic + separator + level(item.Value)
		separator = "/"
	}
	m := mqtt.Message{Topic: topic, QoS: qos, Retain: e.Topic.Property}
	if e.Operation != metadata.Deleted { // An empty payload clears what the broker has retained.
		m.Payload, _ = json.Marshal(payload{ // Strings always marshal.
			UtcTime: e.Time.UTC().Format("2006-01-02T15:04:05.000Z"), Source: valuesOf(e.Source), Key: valuesOf(e.Key), Data: dataOf(e),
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

// dataOf gives a plate's elements the form of their XML, as that section does.
func dataOf(e *metadata.Event) map[string]json.RawMessage {
	data := map[string]json.RawMessage{}
	for _, item := range e.Data {
		data[item.Name], _ = json.Marshal(item.Value)
	}
	add := func(element string, fields map[string]string) {
		maps.DeleteFunc(fields, func(_, value string) bool { return value == "" })
		data[element], _ = json.Marshal(map[string]map[string]string{element: fields})
	}
	r := e.Recognition
	if r != nil {
		add("LicensePlateInfo", map[string]string{
			"PlateNumber": r.Plate.Number, "PlateType": r.Plate.Type, "CountryCode": r.Plate.Country, "IssuingEntity": r.Plate.Issuer,
		})
	}
	if r != nil && r.Vehicle.Type != "" {
		add("VehicleInfo", map[string]string{"Type": r.Vehicle.Type, "Brand": r.Brand, "Model": r.Model})
	}
	return data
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
