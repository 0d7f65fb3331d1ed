package ptz

import (
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

const presetName = engine.ScratchName

func (c *camera) presets() []*dom.Node {
	return c.call("GetPresets").All("Preset")
}

func (c *camera) hasRoomForPreset() bool {
	limit := c.node.Number("MaximumNumberOfPresets")
	return limit > 0 && float64(len(c.presets())) < limit
}

func (c *camera) needPresets() {
	c.SkipUnless(c.node.Number("MaximumNumberOfPresets") > 0, "the PTZ node has no presets")
}

// addPreset returns the token of a new preset, which is removed afterwards if the case has not done so.
func (c *camera) addPreset(name string) string {
	c.SkipUnless(c.hasRoomForPreset(), "the PTZ node has no room for another preset")
	token := c.call("SetPreset", dom.Value("PresetName", name)).Text("PresetToken")
	c.Require(token != "", "the new preset has no token")
	c.Cleanup(func() {
		if dom.FindBy(c.presets(), "@token", token) != nil {
			c.removePreset(token)
		}
	})
	return token
}

func (c *camera) removePreset(token string) {
	c.call("RemovePreset", dom.Value("PresetToken", token))
	c.Require(dom.FindBy(c.presets(), "@token", token) == nil, "the removed preset is still listed")
}

func (c *camera) requireListed(token string) *dom.Node {
	preset := dom.FindBy(c.presets(), "@token", token)
	c.Require(preset != nil, "the new preset is not listed")
	c.Require(preset.Text("Name") == presetName, "the preset is named %q, not %q", preset.Text("Name"), presetName)
	return preset
}

func (c *camera) requirePresetAt(token string, position []vector) {
	preset := c.requireListed(token)
	for _, a := range c.axes(absolute) {
		c.RequirePresent(preset, "PTZPosition/"+string(a))
	}
	deviation := c.deviation(preset.Find("PTZPosition"), position)
	c.Require(deviation == "", "the preset is not where it was set: %s", deviation)
}

// checkSetPreset sets the preset at a third of the pan and tilt with no zoom, and then at two thirds with all the zoom.
func checkSetPreset(c *camera) {
	c.needPresets()
	c.needGoTo()
	position := c.goToEach(1.0/3, lowest)
	token := c.addPreset(presetName)
	c.requirePresetAt(token, position)

	position = c.goToEach(2.0/3, highest)
	c.call("SetPreset", dom.Value("PresetName", presetName), dom.Value("PresetToken", token))
	c.requirePresetAt(token, position)
	c.removePreset(token)
}

func checkGotoPreset(c *camera) {
	c.needPresets()
	c.needGoTo()
	position := c.goTo(lowest)
	c.requireIdle(c.status(), absolute)
	token := c.addPreset(presetName)
	c.goTo(highest)
	c.requireIdle(c.status(), absolute)

	c.call("GotoPreset", dom.Value("PresetToken", token))
	status := c.awaitRest(0)
	c.requireIdle(status, absolute)
	c.requireAt("the preset", status, position)
	c.removePreset(token)
}

func checkRemovePreset(c *camera) {
	c.needPresets()
	token := c.addPreset(presetName)
	c.requireListed(token)
	c.removePreset(token)
}
