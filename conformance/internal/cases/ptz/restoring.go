package ptz

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// arrangeReturn has the camera stop, and go back to where it is now, when the case ends.
func (c *camera) arrangeReturn() {
	if c.hasMoved {
		return
	}
	c.hasMoved = true
	goBack := c.remember("origin")
	if goBack != nil {
		c.Cleanup(goBack)
	}
	if len(c.axes(continuous)) > 0 {
		c.Cleanup(func() { c.call("Stop") })
	}
}

// remember returns the steps that bring the camera to where it is now, by an absolute move or else by a preset that
// lasts until the case ends. It returns nil if there are none.
func (c *camera) remember(name string) func() {
	position := slices.DeleteFunc(c.positionIn(c.status().Find("Position")), func(v vector) bool {
		s, known := c.spaceOf(v)
		return !c.has(absolute, v.axis) || !known || !s.contains(v)
	})
	movable := slices.DeleteFunc(bothAxes(), func(a axis) bool { return !c.has(absolute, a) && !c.has(relative, a) && !c.has(continuous, a) })
	if len(position) > 0 && len(position) == len(movable) {
		return func() {
			c.call("AbsoluteMove", absolute.argument(position...))
			c.requireAt("its former position", c.awaitRest(0), position)
		}
	}
	if !c.hasRoomForPreset() {
		return nil
	}
	token := c.addPreset(presetName + name)
	return func() {
		c.call("GotoPreset", dom.Value("PresetToken", token))
		c.awaitRest(0)
	}
}
