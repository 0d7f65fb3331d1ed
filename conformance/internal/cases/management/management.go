// Package management holds the DEVICE and SECURITY cases of the device service: capabilities, the clock, the network
// and logins. It keeps no state.
//
// Its code runs on the goroutine of the case that calls it, and it starts no other.
package management

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Cases returns the cases of the device service that leave the device running.
func Cases() []engine.Case {
	return slices.Concat(capabilityCases(), systemCases(), networkCases(), securityCases())
}
