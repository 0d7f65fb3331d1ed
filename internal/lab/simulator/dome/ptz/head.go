// Package ptz is the dome's PTZ service: its node, configuration, moves and
// presets. The caller's mutex guards a Head.
package ptz

import (
	"fmt"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/motor"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

// A position is a place in the generic spaces, or a speed for each axis.
type position struct{ pan, tilt, zoom float64 }

// The tokens of the one node and the one configuration.
const (
	NodeToken          = "PTZNode_1"
	ConfigurationToken = "PTZConfiguration_1"
)

// Options say what kind of head it is.
type Options struct {
	// Timeout is the first DefaultPTZTimeout.
	Timeout time.Duration
	// Profiles is how many use the configuration.
	Profiles int
	// Now is the camera's clock.
	Now func() time.Time
	// These are the quirks of the same names in package dome.
	StatusDated1970, MoveStatusNeverChanges, NoMoveStatus, IgnoresFOVMoves, PositionOutOfRange, IgnoresMoveOnAllAxes bool
}

// A Head is the three motors, with their configuration and presets.
type Head struct {
	options         Options
	pan, tilt, zoom motor.Axis
	settings        settings
	home            position
	presets         []preset
	lastPreset      int
}

// An Operation takes a request's element, and returns the content of the response's.
type Operation func(body *etree.Element) (string, *soap.Fault)

// New returns a head that looks straight ahead, and has three presets.
func New(options Options) *Head {
	return &Head{
		options: options,
		pan:     motor.Axis{Limits: soap.Signed}, tilt: motor.Axis{Limits: soap.Signed}, zoom: motor.Axis{Limits: soap.Unsigned},
		settings: settings{name: ConfigurationToken, timeout: options.Timeout, speed: position{1, 1, 1}, translationSpace: panTiltTranslation},
		presets: []preset{
			{"1", "Gate", position{0, -0.2, 0.4}},
			{"2", "Tower", position{-0.5, 0.2, 0.15}},
			{"3", "Van", position{0.5, -0.35, 0.3}},
		},
		lastPreset: 3,
	}
}

// NodeOperations returns those that name no profile.
func (h *Head) NodeOperations() map[string]Operation {
	return map[string]Operation{
		"GetNodes":                getNodes,
		"GetNode":                 getNode,
		"GetConfigurations":       h.getConfigurations,
		"GetConfiguration":        h.getConfiguration,
		"GetConfigurationOptions": getConfigurationOptions,
		"SetConfiguration":        h.setConfiguration,
	}
}

// ProfileOperations returns those whose ProfileToken the caller must check.
func (h *Head) ProfileOperations() map[string]Operation {
	return map[string]Operation{
		"GetCompatibleConfigurations": h.getConfigurations,
		"GetStatus":                   h.getStatus,
		"ContinuousMove":              h.continuousMove,
		"RelativeMove":                h.relativeMove,
		"AbsoluteMove":                h.absoluteMove,
		"Stop":                        h.stopMove,
		"GetPresets":                  h.getPresets,
		"SetPreset":                   h.setPreset,
		"RemovePreset":                h.removePreset,
		"GotoPreset":                  h.gotoPreset,
		"SetHomePosition":             h.setHomePosition,
		"GotoHomePosition":            h.gotoHomePosition,
		"SendAuxiliaryCommand":        sendAuxiliaryCommand,
	}
}

// Position returns the place in the generic spaces.
func (h *Head) Position() (pan, tilt, zoom float64) {
	return h.pan.Position(), h.tilt.Position(), h.zoom.Position()
}

func (h *Head) position() position {
	pan, tilt, zoom := h.Position()
	return position{pan, tilt, zoom}
}

// IsMoving reports whether any motor is driven.
func (h *Head) IsMoving() bool {
	return h.pan.IsMoving() || h.tilt.IsMoving() || h.zoom.IsMoving()
}

func (p position) xml(name, panTiltSpace, zoomSpace string) string {
	return soap.Tag(name, fmt.Sprintf(`<tt:PanTilt x="%s" y="%s" space="%s"/><tt:Zoom x="%s" space="%s"/>`,
		soap.FormatNumber(p.pan), soap.FormatNumber(p.tilt), panTiltSpace, soap.FormatNumber(p.zoom), zoomSpace))
}

func (h *Head) getStatus(*etree.Element) (string, *soap.Fault) {
	at := h.position()
	if h.options.PositionOutOfRange {
		at = position{32768, 32768, 32768}
	}
	now := h.options.Now()
	if h.options.StatusDated1970 {
		now = time.Unix(0, 0)
	}
	tells := !h.options.MoveStatusNeverChanges
	status := soap.Tag("tt:MoveStatus",
		soap.Tag("tt:PanTilt", motor.MoveStatus(tells && (h.pan.IsMoving() || h.tilt.IsMoving()))),
		soap.Tag("tt:Zoom", motor.MoveStatus(tells && h.zoom.IsMoving())))
	return soap.Tag("tptz:PTZStatus", at.xml("tt:Position", panTiltPosition, zoomPosition),
		soap.When(!h.options.NoMoveStatus, status), soap.Tag("tt:UtcTime", soap.FormatTime(now))), nil
}
