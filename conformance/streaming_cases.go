package conformance

import "slices"

// streamingCases returns the cases of video and metadata streams.
func streamingCases() []testCase {
	return slices.Concat(videoCases(), metadataCases(), contentCases())
}
