package conformance

import "slices"

// allCases is in the order of running: the schemas judge what all before them
// have received, and after the disruptive cases the device may be out of reach.
func allCases() []testCase {
	return slices.Concat(
		discoveryCases(), managementCases(), mediaCases(), streamingCases(), analyticsCases(), eventCases(),
		schemaCases(), clockCases(), restartCases(),
	)
}
