// Package media holds the MEDIA and MEDIA2 cases. It also owns the calls by which other cases read and change profiles
// and configurations (Service). It keeps no state.
//
// Its code runs on the goroutine of the case that calls it, and it starts no other.
package media

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Cases returns the cases of both media services.
func Cases() []engine.Case {
	return slices.Concat(media1Cases(), media2Cases())
}
