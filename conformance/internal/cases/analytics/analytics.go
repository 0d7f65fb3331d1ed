package analytics

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Cases returns the cases of the analytics service.
func Cases() []engine.Case {
	return slices.Concat(moduleCases(), ruleCases())
}
