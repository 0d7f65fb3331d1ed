package conformance

import "slices"

// managementCases returns the cases of the device service that leave the device running.
func managementCases() []testCase {
	return slices.Concat(capabilityCases(), systemCases(), networkCases(), securityCases())
}
