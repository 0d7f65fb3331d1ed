// Package frigate decodes the tracked objects that the Frigate recorder publishes over MQTT.
// A decoder keeps the live tracks and their zones, for one goroutine at a time.
package frigate

import "github.com/onvif-bridge/onvif-bridge/vendorin"

// Format describes the messages of frigate/events.
func Format() vendorin.Format {
	return vendorin.Format{
		Name:       "frigate",
		Vendor:     "Frigate",
		NewDecoder: newDecoder,
		Carriers:   vendorin.Stream,
		Path:       "mqtt:/frigate/events",
		Signals:    []vendorin.SignalKind{vendorin.Rule},
		RuleTypes:  []vendorin.RuleType{vendorin.RuleField},
		Classes:    []string{"person", "face", "car", "truck", "bus", "motorcycle", "bicycle", "dog", "license_plate"},
		Features:   vendorin.HasObjects | vendorin.HasSpeed | vendorin.HasPlates,
		Hint:       "enable mqtt and detect in Frigate, and use mqtt://BROKER/frigate/events; it speaks only when an object appears or changes",
	}
}
