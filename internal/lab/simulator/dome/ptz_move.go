package dome

import (
	"cmp"
	"slices"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/panorama"
)

// continuousRate is the units a second at full velocity. A move to a position at full speed makes one.
const continuousRate = 0.25

// A vector is a position, a translation, a velocity or a speed, in which either part may be left out.
type vector struct {
	position
	hasPanTilt, hasZoom bool
	panTiltSpace        string
}

// vectorRules say what one kind of vector may hold.
type vectorRules struct {
	panTiltSpaces []string
	zoomSpace     string
	panTilt, zoom span
	subcode       string
}

var (
	positionRules    = vectorRules{[]string{panTiltPosition}, zoomPosition, signed, unsigned, "InvalidPosition"}
	translationRules = vectorRules{[]string{panTiltTranslation, panTiltFOV}, zoomTranslation, signed, signed, "InvalidTranslation"}
	velocityRules    = vectorRules{[]string{panTiltVelocity}, zoomVelocity, signed, signed, "InvalidVelocity"}
	speedRules       = vectorRules{[]string{panTiltSpeed}, zoomSpeed, unsigned, unsigned, "InvalidSpeed"}
)

func (rules vectorRules) read(e *etree.Element) (vector, *fault) {
	var v vector
	if e == nil {
		return v, missing("The vector")
	}
	inRange := true
	number := func(part *etree.Element, name string, limits span) float64 {
		value, ok := limits.parse(part.SelectAttrValue(name, ""))
		inRange = inRange && ok
		return value
	}
	if part := child(e, "PanTilt"); part != nil {
		v.hasPanTilt = true
		v.pan = number(part, "x", rules.panTilt)
		v.tilt = number(part, "y", rules.panTilt)
		v.panTiltSpace = part.SelectAttrValue("space", "")
	}
	zoomSpace := ""
	if part := child(e, "Zoom"); part != nil {
		v.hasZoom = true
		v.zoom = number(part, "x", rules.zoom)
		zoomSpace = part.SelectAttrValue("space", "")
	}
	if v.panTiltSpace != "" && !slices.Contains(rules.panTiltSpaces, v.panTiltSpace) || zoomSpace != "" && zoomSpace != rules.zoomSpace {
		return v, invalid("SpaceNotSupported", "The space of "+e.Tag+" is not supported.")
	}
	if !inRange {
		return v, invalid(rules.subcode, e.Tag+" is out of range.")
	}
	return v, nil
}

// readSpeed returns the given speed for each axis that an optional element leaves out.
func readSpeed(e *etree.Element, speed position) (position, *fault) {
	if e == nil {
		return speed, nil
	}
	v, f := speedRules.read(e)
	if v.hasPanTilt {
		speed.pan = v.pan
		speed.tilt = v.tilt
	}
	if v.hasZoom {
		speed.zoom = v.zoom
	}
	return speed, f
}

// readMove returns the vector of a move, which is empty if a quirk ignores it.
func (d *Dome) readMove(e *etree.Element, rules vectorRules) (vector, *fault) {
	v, f := rules.read(e)
	if v.hasPanTilt && v.hasZoom && d.has(IgnoresMoveOnAllAxes) {
		return vector{}, f
	}
	return v, f
}

func (d *Dome) continuousMove(r *request) (string, *fault) {
	v, f := d.readMove(child(r.body, "Velocity"), velocityRules)
	if f != nil {
		return "", f
	}
	timeout := d.ptz.settings.timeout
	if value := text(r.body, "Timeout"); value != "" {
		timeout, _ = parseDuration(value) // A malformed one is zero.
	}
	// Clients send fractions of a second without reading the options, and cameras take them.
	if timeout <= 0 || timeout > longestPTZTimeout {
		return "", invalid("TimeoutNotSupported", "The timeout is out of range.")
	}
	if v.hasPanTilt {
		d.ptz.pan.run(v.pan*continuousRate, timeout)
		d.ptz.tilt.run(v.tilt*continuousRate, timeout)
	}
	if v.hasZoom {
		d.ptz.zoom.run(v.zoom*continuousRate, timeout)
	}
	return "", nil
}

func (d *Dome) relativeMove(r *request) (string, *fault) {
	v, f := d.readMove(child(r.body, "Translation"), translationRules)
	if f != nil {
		return "", f
	}
	at := d.ptz.position()
	if v.hasPanTilt && cmp.Or(v.panTiltSpace, d.ptz.settings.translationSpace) == panTiltFOV {
		if d.has(IgnoresFOVMoves) {
			return "", nil
		}
		halfPan, halfTilt := panorama.HalfField(at.zoom)
		v.pan *= halfPan
		v.tilt *= halfTilt
	}
	v.position = position{at.pan + v.pan, at.tilt + v.tilt, at.zoom + v.zoom}
	return "", d.moveTo(r, v)
}

func (d *Dome) absoluteMove(r *request) (string, *fault) {
	v, f := d.readMove(child(r.body, "Position"), positionRules)
	if f != nil {
		return "", f
	}
	return "", d.moveTo(r, v)
}

// moveTo starts a move at the request's speed.
func (d *Dome) moveTo(r *request, target vector) *fault {
	speed, f := readSpeed(child(r.body, "Speed"), d.ptz.settings.speed)
	if f != nil {
		return f
	}
	if target.hasPanTilt {
		d.ptz.pan.moveTo(target.pan, speed.pan)
		d.ptz.tilt.moveTo(target.tilt, speed.tilt)
	}
	if target.hasZoom {
		d.ptz.zoom.moveTo(target.zoom, speed.zoom)
	}
	return nil
}

// stopMove stops each axis whose flag is true or left out.
func (d *Dome) stopMove(r *request) (string, *fault) {
	if isTrue(cmp.Or(text(r.body, "PanTilt"), "true")) {
		d.ptz.pan.stop()
		d.ptz.tilt.stop()
	}
	if isTrue(cmp.Or(text(r.body, "Zoom"), "true")) {
		d.ptz.zoom.stop()
	}
	return "", nil
}
