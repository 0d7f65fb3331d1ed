package ptz

import (
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

const (
	fixedFlag       = "@FixedHomePosition"
	cannotOverwrite = "env:Receiver/ter:Action/ter:CannotOverwriteHome"
	notSupported    = "env:Receiver/ter:ActionNotSupported"
)

// A home is a camera's home position as the case found it. If the case overwrites it, it is set again afterwards.
type home struct {
	*camera
	position    []vector
	overwritten bool
}

// visitHome goes to the home position, since no request tells where that is.
func (c *camera) visitHome() *home {
	c.SkipUnless(c.node.True("HomeSupported"), "the PTZ node has no home position")
	c.arrangeReturn()
	const operation = "tptz:GotoHomePosition"
	answer := c.Send(c.Endpoint(operation), operation, media.OfProfile(c.profile))
	c.SkipUnless(!strings.HasSuffix(answer.Fault(), "NoHomePosition"), "no home position is set, and the suite could not remove its own")
	c.RequireResponse(operation, answer)

	h := &home{camera: c, position: c.positionIn(c.awaitRest(0).Find("Position"))}
	goBack := c.remember("home")
	c.SkipUnless(goBack != nil, "the home position could not be put back without an absolute move or a free preset")
	c.Cleanup(func() {
		if h.overwritten {
			goBack()
			c.call("SetHomePosition")
		}
	})
	return h
}

// set tries to make the present position the home. It returns the fault of a camera whose home is fixed, or "".
func (h *home) set() (fault string) {
	const operation = "tptz:SetHomePosition"
	wasOverwritten := h.overwritten
	h.overwritten = true // A request that gets no answer may still have been carried out.
	answer := h.Send(h.Endpoint(operation), operation, media.OfProfile(h.profile))
	fault = answer.Fault()
	h.overwritten = wasOverwritten || fault == ""
	if fault != cannotOverwrite && !strings.HasPrefix(fault, notSupported) {
		h.RequireResponse(operation, answer)
	}
	return fault
}

// isFixed goes by the node's flag, or else by trying. The camera must be at its home, which then stays where it is.
func (h *home) isFixed() bool {
	if h.node.Has(fixedFlag) {
		return h.node.True(fixedFlag)
	}
	return h.set() != ""
}

func (h *home) requireFlagAgrees(fault string) {
	agrees := !h.node.Has(fixedFlag) || h.node.True(fixedFlag) == (fault != "")
	h.Require(agrees, "FixedHomePosition is %s, and SetHomePosition says otherwise", h.node.Text(fixedFlag))
}

func (h *home) requireReturnTo(position []vector) {
	h.call("GotoHomePosition")
	h.requireAt("its home", h.awaitRest(0), position)
}

func checkConfigurableHome(c *camera) {
	const reason = "the home position is fixed"
	c.needGoTo()
	c.SkipUnless(!c.node.True(fixedFlag), reason)
	h := c.visitHome()
	c.SkipUnless(!h.isFixed(), reason)
	position := c.goTo(lowest)
	fault := h.set()
	c.Require(fault == "", "SetHomePosition is refused with %s", fault)
	c.goTo(highest)
	h.requireReturnTo(position)
}

func checkFixedHome(c *camera) {
	const reason = "the home position is not fixed"
	c.needGoTo()
	c.SkipUnless(!c.node.Has(fixedFlag) || c.node.True(fixedFlag), reason)
	h := c.visitHome()
	c.SkipUnless(h.isFixed(), reason)
	c.goTo(highest)
	if c.deviation(c.status().Find("Position"), h.position) == "" {
		c.goTo(lowest) // The home is at that end.
	}
	c.Require(h.set() == cannotOverwrite, "SetHomePosition is not refused with %s", cannotOverwrite)
	h.requireReturnTo(h.position)
}

func checkHomeFlag(c *camera) {
	c.node = getNode(c.T, c.config.Text("NodeToken"))
	c.SkipUnless(c.node.Has(fixedFlag), "the PTZ node does not state FixedHomePosition")
	h := c.visitHome()
	h.requireFlagAgrees(h.set())
}

func checkHomeInNewProfile(m media.Service) engine.Check {
	return func(t *engine.T) {
		for _, node := range nodesWith(t, "a home position", func(node *dom.Node) bool { return node.True("HomeSupported") }) {
			h := newCamera(t, m, node, newProfileFor(t, m, node)).visitHome()
			h.runTo(lowest)
			position := h.positionIn(h.status().Find("Position"))
			fault := h.set()
			h.requireFlagAgrees(fault)
			if fault != "" {
				h.call("GotoHomePosition")
				position = h.positionIn(h.awaitRest(0).Find("Position"))
			}
			h.runTo(highest)
			h.requireReturnTo(position)
		}
	}
}
