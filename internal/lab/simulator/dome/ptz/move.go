package ptz

import (
	"cmp"
	"slices"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/panorama"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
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
	panTilt, zoom soap.Range
	subcode       string
}

var (
	positionRules    = vectorRules{[]string{panTiltPosition}, zoomPosition, soap.Signed, soap.Unsigned, "InvalidPosition"}
	translationRules = vectorRules{[]string{panTiltTranslation, panTiltFOV}, zoomTranslation, soap.Signed, soap.Signed, "InvalidTranslation"}
	velocityRules    = vectorRules{[]string{panTiltVelocity}, zoomVelocity, soap.Signed, soap.Signed, "InvalidVelocity"}
	speedRules       = vectorRules{[]string{panTiltSpeed}, zoomSpeed, soap.Unsigned, soap.Unsigned, "InvalidSpeed"}
)

func (rules vectorRules) read(e *etree.Element) (vector, *soap.Fault) {
	var v vector
	if e == nil {
		return v, soap.Missing("The vector")
	}
	inRange := true
	number := func(part *etree.Element, name string, limits soap.Range) float64 {
		value, ok := limits.Parse(part.SelectAttrValue(name, ""))
		inRange = inRange && ok
		return value
	}
	if part := soap.Child(e, "PanTilt"); part != nil {
		v.hasPanTilt = true
		v.pan = number(part, "x", rules.panTilt)
		v.tilt = number(part, "y", rules.panTilt)
		v.panTiltSpace = part.SelectAttrValue("space", "")
	}
	zoomSpace := ""
	if part := soap.Child(e, "Zoom"); part != nil {
		v.hasZoom = true
		v.zoom = number(part, "x", rules.zoom)
		zoomSpace = part.SelectAttrValue("space", "")
	}
	if v.panTiltSpace != "" && !slices.Contains(rules.panTiltSpaces, v.panTiltSpace) || zoomSpace != "" && zoomSpace != rules.zoomSpace {
		return v, soap.Invalid("SpaceNotSupported", "The space of "+e.Tag+" is not supported.")
	}
	if !inRange {
		return v, soap.Invalid(rules.subcode, e.Tag+" is out of range.")
	}
	return v, nil
}

// readSpeed returns the given speed for each axis that an optional element leaves out.
func readSpeed(e *etree.Element, speed position) (position, *soap.Fault) {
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
func (h *Head) readMove(e *etree.Element, rules vectorRules) (vector, *soap.Fault) {
	v, f := rules.read(e)
	if v.hasPanTilt && v.hasZoom && h.options.IgnoresMoveOnAllAxes {
		return vector{}, f
	}
	return v, f
}

func (h *Head) continuousMove(body *etree.Element) (string, *soap.Fault) {
	v, f := h.readMove(soap.Child(body, "Velocity"), velocityRules)
	if f != nil {
		return "", f
	}
	timeout := h.settings.timeout
	if value := soap.Text(body, "Timeout"); value != "" {
		timeout, _ = soap.ParseDuration(value) // A malformed one is zero.
	}
	// Clients send fractions of a second without reading the options, and cameras take them.
	if timeout <= 0 || timeout > longestPTZTimeout {
		return "", soap.Invalid("TimeoutNotSupported", "The timeout is out of range.")
	}
	if v.hasPanTilt {
		h.pan.Run(v.pan*continuousRate, timeout)
		h.tilt.Run(v.tilt*continuousRate, timeout)
	}
	if v.hasZoom {
		h.zoom.Run(v.zoom*continuousRate, timeout)
	}
	return "", nil
}

func (h *Head) relativeMove(body *etree.Element) (string, *soap.Fault) {
	v, f := h.readMove(soap.Child(body, "Translation"), translationRules)
	if f != nil {
		return "", f
	}
	at := h.position()
	if v.hasPanTilt && cmp.Or(v.panTiltSpace, h.settings.translationSpace) == panTiltFOV {
		if h.options.IgnoresFOVMoves {
			return "", nil
		}
		halfPan, halfTilt := panorama.HalfField(at.zoom)
		v.pan *= halfPan
		v.tilt *= halfTilt
	}
	v.position = position{at.pan + v.pan, at.tilt + v.tilt, at.zoom + v.zoom}
	return "", h.moveTo(body, v)
}

func (h *Head) absoluteMove(body *etree.Element) (string, *soap.Fault) {
	v, f := h.readMove(soap.Child(body, "Position"), positionRules)
	if f != nil {
		return "", f
	}
	return "", h.moveTo(body, v)
}

// moveTo starts a move at the request's speed.
func (h *Head) moveTo(body *etree.Element, target vector) *soap.Fault {
	speed, f := readSpeed(soap.Child(body, "Speed"), h.settings.speed)
	if f != nil {
		return f
	}
	if target.hasPanTilt {
		h.pan.MoveTo(target.pan, speed.pan)
		h.tilt.MoveTo(target.tilt, speed.tilt)
	}
	if target.hasZoom {
		h.zoom.MoveTo(target.zoom, speed.zoom)
	}
	return nil
}

// stopMove stops each axis whose flag is true or left out.
func (h *Head) stopMove(body *etree.Element) (string, *soap.Fault) {
	if soap.IsTrue(cmp.Or(soap.Text(body, "PanTilt"), "true")) {
		h.pan.Stop()
		h.tilt.Stop()
	}
	if soap.IsTrue(cmp.Or(soap.Text(body, "Zoom"), "true")) {
		h.zoom.Stop()
	}
	return "", nil
}
