package dome

import (
	"fmt"
	"time"
)

// A position is a place in the generic spaces, or a speed for each axis.
type position struct{ pan, tilt, zoom float64 }

type ptzState struct {
	pan, tilt, zoom axis
	settings        ptzSettings
	home            position
	presets         []preset
	lastPreset      int
}

func (d *Dome) newPTZ() ptzState {
	state := ptzState{
		pan: axis{limits: signed}, tilt: axis{limits: signed}, zoom: axis{limits: unsigned},
		settings: ptzSettings{timeout: 10 * time.Second, speed: position{1, 1, 1}, translationSpace: panTiltTranslation},
		presets: []preset{
			{"1", "Gate", position{0, -0.2, 0.4}},
			{"2", "Tower", position{-0.5, 0.2, 0.15}},
			{"3", "Van", position{0.5, -0.35, 0.3}},
		},
		lastPreset: 3,
	}
	for quirk, seconds := range map[Quirk]int{PTZTimeout1s: 1, PTZTimeout30s: 30, PTZTimeout60s: 60, PTZTimeout300s: 300} {
		if d.has(quirk) {
			state.settings.timeout = time.Duration(seconds) * time.Second
		}
	}
	return state
}

// Position returns where the dome points. Pan and tilt run from -1 to 1, and zoom from 0 to 1. All start at 0.
func (d *Dome) Position() (pan, tilt, zoom float64) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	at := d.ptz.position()
	return at.pan, at.tilt, at.zoom
}

// IsMoving reports whether pan, tilt or zoom is driven. A continuous move counts until it is stopped or times out.
func (d *Dome) IsMoving() bool {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.ptz.isMoving()
}

func (s *ptzState) position() position {
	return position{s.pan.position(), s.tilt.position(), s.zoom.position()}
}

func (s *ptzState) isMoving() bool {
	return s.pan.isMoving() || s.tilt.isMoving() || s.zoom.isMoving()
}

func (p position) xml(name, panTiltSpace, zoomSpace string) string {
	return tag(name, fmt.Sprintf(`<tt:PanTilt x="%s" y="%s" space="%s"/><tt:Zoom x="%s" space="%s"/>`,
		formatNumber(p.pan), formatNumber(p.tilt), panTiltSpace, formatNumber(p.zoom), zoomSpace))
}

func (d *Dome) ptzService() *service {
	s := &service{
		name: "ptz", prefix: "tptz", namespace: "http://www.onvif.org/ver20/ptz/wsdl", path: "/onvif/PTZ",
		capabilities: fmt.Sprintf(`<tptz:Capabilities GetCompatibleConfigurations="true" MoveStatus="%t" StatusPosition="true"/>`, !d.has(NoMoveStatus)),
		operations: map[string]operation{
			"tptz:GetNodes":                fixed(node()),
			"tptz:GetNode":                 getNode,
			"tptz:GetConfigurations":       d.getPTZConfigurations,
			"tptz:GetConfiguration":        d.getPTZConfiguration,
			"tptz:GetConfigurationOptions": getPTZConfigurationOptions,
			"tptz:SetConfiguration":        d.setPTZConfiguration,
		},
	}
	for name, carryOut := range map[string]operation{
		"GetCompatibleConfigurations": d.getPTZConfigurations,
		"GetStatus":                   d.getPTZStatus,
		"ContinuousMove":              d.continuousMove,
		"RelativeMove":                d.relativeMove,
		"AbsoluteMove":                d.absoluteMove,
		"Stop":                        d.stopMove,
		"GetPresets":                  d.getPresets,
		"SetPreset":                   d.setPreset,
		"RemovePreset":                d.removePreset,
		"GotoPreset":                  d.gotoPreset,
		"SetHomePosition":             d.setHomePosition,
		"GotoHomePosition":            d.gotoHomePosition,
		"SendAuxiliaryCommand":        sendAuxiliaryCommand,
	} {
		s.operations["tptz:"+name] = d.withProfile(func(r *request, _ *profile) (string, *fault) { return carryOut(r) })
	}
	return s
}

func (d *Dome) getPTZStatus(*request) (string, *fault) {
	at := d.ptz.position()
	if d.has(PositionOutOfRange) {
		at = position{32768, 32768, 32768}
	}
	now := d.now()
	if d.has(StatusDated1970) {
		now = time.Unix(0, 0)
	}
	tells := !d.has(MoveStatusNeverChanges)
	status := tag("tt:MoveStatus",
		tag("tt:PanTilt", moveStatus(tells && (d.ptz.pan.isMoving() || d.ptz.tilt.isMoving()))),
		tag("tt:Zoom", moveStatus(tells && d.ptz.zoom.isMoving())))
	return tag("tptz:PTZStatus", at.xml("tt:Position", panTiltPosition, zoomPosition),
		when(!d.has(NoMoveStatus), status), tag("tt:UtcTime", formatTime(now))), nil
}
