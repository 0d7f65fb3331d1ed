package conformance

import "slices"

// analyticsCases returns the cases of the analytics service.
func analyticsCases() []testCase {
	return slices.Concat(moduleCases(), ruleCases())
}
