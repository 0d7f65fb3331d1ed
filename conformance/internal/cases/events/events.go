// Package events holds the EVENT cases. It also owns the subscriptions, topics and notifications that other cases use,
// and the run's list of the device's properties.
//
// A Subscription belongs to the goroutine of the case that made it. A consumer's HTTP server has goroutines of its own,
// which pass each post to that case through a channel. One step pulls on a second goroutine, and waits for it.
package events

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Cases returns the cases of the event service.
func Cases() []engine.Case {
	return slices.Concat(subscriptionCases(), brokerCases())
}
