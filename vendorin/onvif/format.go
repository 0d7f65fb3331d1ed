// Package onvif decodes a camera's own ONVIF metadata, with all that real
// cameras get wrong in it.
// A decoder keeps the camera's modules, prefixes and occupied rules, for one goroutine at a time.
package onvif

import "github.com/onvif-bridge/onvif-bridge/vendorin"

// Format describes a camera's ONVIF metadata track.
func Format() vendorin.Format {
	return vendorin.Format{
		Name:       "onvif",
		Vendor:     "ONVIF",
		NewDecoder: newDecoder,
		Carriers:   vendorin.Stream | vendorin.Packet,
		Encoding:   "VND.ONVIF.METADATA",
		Signals: []vendorin.SignalKind{
			vendorin.Motion, vendorin.Tamper, vendorin.TooBright, vendorin.TooDark, vendorin.TooBlurry, vendorin.NoVideo, vendorin.Sound,
			vendorin.Window, vendorin.Input, vendorin.Relay, vendorin.Rule, vendorin.Counter, vendorin.Occupancy, vendorin.SoundClass,
		},
		RuleTypes: []vendorin.RuleType{vendorin.RuleLine, vendorin.RuleField, vendorin.RuleLoitering, vendorin.RuleAbandoned, vendorin.RuleRemoved},
		Classes:   []string{"Human", "HumanFace", "Animal", "Vehicle", "Car", "Truck", "Bus", "Motorcycle", "Bicycle", "Bike", "LicensePlate"},
		Features: vendorin.HasObjects | vendorin.HasPolygons | vendorin.HasColours | vendorin.HasSpeed | vendorin.HasPosition |
			vendorin.HasGrids | vendorin.HasPlates | vendorin.HasTraits,
		Hint: "give the camera's media profile a metadata configuration with analytics and events, and use that profile's RTSP URL",
	}
}
