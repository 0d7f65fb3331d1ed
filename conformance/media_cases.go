package conformance

import "slices"

// mediaCases returns the cases of both media services.
func mediaCases() []testCase {
	return slices.Concat(media1Cases(), media2Cases())
}
