package streaming

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Cases returns the cases of video and metadata streams.
func Cases() []engine.Case {
	return slices.Concat(videoCases(), metadataCases(), contentCases())
}
