package ptz

import (
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

const (
	// The timeouts that the official cases give a continuous move.
	media1Timeout = time.Minute
	media2Timeout = 30 * time.Second

	// brakeWait is how long a camera may go on moving after Stop, where the official steps allow it no time.
	brakeWait = 2 * time.Second
)

func checkAbsoluteMove(c *camera) {
	c.need(absolute)
	var start, target []vector
	for _, a := range c.axes(absolute) {
		s := c.first(absolute, a)
		// The status comes in the default space.
		if c.config.Text(absolute.defaultElement(a)) != s.uri {
			c.change(func(config *dom.Node) { config.Set(absolute.defaultElement(a), s.uri) })
		}
		s = c.withinLimits(s)
		start = append(start, s.at(lowest))
		target = append(target, s.at(highest))
	}
	c.move(absolute, start)
	status := c.awaitRest(0)
	for _, v := range target {
		c.move(absolute, []vector{v}, c.fullSpeed(v.axis))
		status = c.awaitRest(0)
		c.requireIdle(status, absolute)
	}
	if c.service == media.Media2 && c.claims("StatusPosition") {
		for _, v := range target {
			c.RequirePresent(status, "Position/"+string(v.axis))
		}
	}
	c.requireAt("the position that it was sent to", status, target)
}

func checkOutOfRange(c *camera) {
	c.need(absolute)
	c.arrangeReturn()
	beyond := c.first(absolute, c.axes(absolute)[0]).at(2 * highest)
	c.RequireFault(engine.InvalidArgVal("InvalidPosition"), "tptz:AbsoluteMove", media.OfProfile(c.profile), absolute.argument(beyond))
}

// checkRelativeMove moves each coordinate towards its middle. How far a translation goes is up to the device.
func checkRelativeMove(c *camera) {
	c.need(relative)
	for _, a := range c.axes(relative) {
		before := c.vectorOf(a, c.status())
		whole, known := c.spaceOf(before)
		translations := c.generic(relative, a)
		translation := translations.at(highest)
		for i, r := range translations.spans {
			translation.values[i] = r.most / 4
			if known && before.values[i] > whole.at(0.5).values[i] {
				translation.values[i] = r.least / 4
			}
		}
		c.move(relative, []vector{translation}, c.fullSpeed(a))
		after := c.vectorOf(a, c.awaitRest(0))
		if !known {
			continue
		}
		for i, step := range translation.values {
			follows := step == 0 || (after.values[i]-before.values[i])*step > 0
			c.Require(follows, "a translation by %v takes %s from %v to %v", translation.values, a, before.values, after.values)
		}
	}
}

// vectorOf returns an axis's position. If the status has none, the vector is in no space.
func (c *camera) vectorOf(a axis, status *dom.Node) vector {
	for _, v := range c.positionIn(status.Find("Position")) {
		if v.axis == a {
			return v
		}
	}
	return readVector(a, nil)
}

func checkTimeout(c *camera) {
	c.need(continuous)
	timeout := media1Timeout
	if c.service == media.Media2 {
		timeout = media2Timeout
		c.runTo(lowest)
	}
	for _, a := range c.axes(continuous) {
		c.requireIdle(c.runFor(timeout, c.first(continuous, a).at(highest)), continuous)
	}
}

func checkStop(c *camera) {
	c.need(continuous)
	if c.service == media.Media2 {
		c.runTo(lowest)
	}
	for _, a := range c.axes(continuous) {
		c.move(continuous, []vector{c.first(continuous, a).at(highest)})
		c.awaitStart()
		c.call("Stop")
		if c.service == media.Media2 {
			c.requireIdle(c.awaitRest(0), continuous)
			continue
		}
		_, stops := c.poll(brakeWait, func(status *dom.Node) bool { return !c.isMoving(status) })
		c.Require(stops, "%s goes on moving after Stop", a)
	}
}

// checkAuxiliaryCommand prefers a command that switches something off, since no request tells what is on.
func checkAuxiliaryCommand(c *camera) {
	c.SkipUnless(c.node.Has("AuxiliaryCommands"), "the PTZ node has no auxiliary commands")
	node := getNode(c.T, c.node.Text("@token"))
	c.RequirePresent(node, "AuxiliaryCommands")
	command := node.Text("AuxiliaryCommands")
	for _, offered := range node.Texts("AuxiliaryCommands") {
		if strings.HasSuffix(strings.ToLower(offered), "|off") {
			command = offered
			break
		}
	}
	c.call("SendAuxiliaryCommand", dom.Value("AuxiliaryData", command))
}
