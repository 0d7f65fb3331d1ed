package conformance

import "slices"

// eventCases returns the cases of the event service.
func eventCases() []testCase {
	return slices.Concat(subscriptionCases(), brokerCases())
}
