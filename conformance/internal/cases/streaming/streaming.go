// Package streaming holds the RTSS and MEDIA2_RTSS cases, and the suite's own STREAM cases. It owns their RTSP
// sessions, and the run's one Recording of the metadata.
//
// A session belongs to the goroutine of the case that opened it. The first case that needs the Recording makes it, and
// later ones only read it.
package streaming

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Cases returns the cases of video and metadata streams.
func Cases() []engine.Case {
	return slices.Concat(videoCases(), metadataCases(), contentCases())
}
