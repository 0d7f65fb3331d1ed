package media

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Cases returns the cases of both media services.
func Cases() []engine.Case {
	return slices.Concat(media1Cases(), media2Cases())
}
