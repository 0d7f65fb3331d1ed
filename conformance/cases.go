package conformance

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/analytics"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/discovery"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/imaging"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/management"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/ptz"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/relays"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/streaming"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// allCases is in the order of running: the schemas judge what all before them
// have received, and after the last cases the device may be out of reach.
func allCases() []engine.Case {
	return slices.Concat(
		discovery.Cases(), management.Cases(), media.Cases(), streaming.Cases(), analytics.Cases(), events.Cases(),
		ptz.Cases(), imaging.Cases(), relays.Cases(),
		engine.SchemaCases(), management.ClockCases(), discovery.RestartCases(),
	)
}
