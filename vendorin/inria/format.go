// Package inria decodes the XML of INRIA's video understanding platform: its
// tracking, fusion and event outputs.
// A decoder keeps the lineage of mobiles and the open activities, for one goroutine at a time.
package inria

import "github.com/onvif-bridge/onvif-bridge/vendorin"

// Format describes INRIA's output.
func Format() vendorin.Format {
	return vendorin.Format{
		Name:       "inria",
		Vendor:     "INRIA",
		NewDecoder: newDecoder,
		Carriers:   vendorin.Stream | vendorin.Packet,
		Signals:    []vendorin.SignalKind{vendorin.Rule, vendorin.Activity},
		RuleTypes:  []vendorin.RuleType{vendorin.RuleAlarm},
		Classes:    []string{"PERSON", "VEHICLE", "CAR", "TRUCK", "BUS", "LUGGAGE"},
		Features:   vendorin.HasObjects | vendorin.HasSpeed | vendorin.HasHeight,
		Hint:       "set `metadata:` to the file, tcp:// or http:// address where the engine writes MobFrame or SUVideoFrame elements",
	}
}
