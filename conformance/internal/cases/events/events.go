package events

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Cases returns the cases of the event service.
func Cases() []engine.Case {
	return slices.Concat(subscriptionCases(), brokerCases())
}
