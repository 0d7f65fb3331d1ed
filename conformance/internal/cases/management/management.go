package management

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Cases returns the cases of the device service that leave the device running.
func Cases() []engine.Case {
	return slices.Concat(capabilityCases(), systemCases(), networkCases(), securityCases())
}
