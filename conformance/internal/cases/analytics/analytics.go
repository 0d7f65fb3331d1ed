// Package analytics holds the ANALYTICS cases: modules, rules, their events and the supported metadata. It keeps no
// state.
//
// Its code runs on the goroutine of the case that calls it, and it starts no other.
package analytics

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Cases returns the cases of the analytics service.
func Cases() []engine.Case {
	return slices.Concat(moduleCases(), ruleCases())
}
