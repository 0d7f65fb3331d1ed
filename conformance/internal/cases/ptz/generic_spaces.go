package ptz

import (
	"fmt"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

func nodesWith(t *engine.T, what string, wanted func(node *dom.Node) bool) []*dom.Node {
	nodes := slices.DeleteFunc(getNodes(t), func(node *dom.Node) bool { return !wanted(node) })
	t.SkipUnless(len(nodes) > 0, "no PTZ node has "+what)
	return nodes
}

func checkGenericSpace(m media.Service, q quantity, a axis) engine.Check {
	return func(t *engine.T) {
		for _, node := range nodesWith(t, q.element(a), func(node *dom.Node) bool { return node.Has("SupportedPTZSpaces/" + q.element(a)) }) {
			checkEnds(t, m, node, q, a, q.genericURI(a))
		}
	}
}

func checkSphericalSpace(t *engine.T) {
	const uri = spaceRoot + "PanTiltSpaces/SphericalPositionSpaceDegrees"
	isSpherical := func(node *dom.Node) bool {
		_, found := findSpace(node.Find("SupportedPTZSpaces"), absolute, panTilt, uri)
		return found
	}
	for _, node := range nodesWith(t, "SphericalPositionSpaceDegrees", isSpherical) {
		checkEnds(t, media.Media2, node, absolute, panTilt, uri)
	}
}

// checkEnds requires that a node describes a space, and accepts moves with the values at both its ends.
func checkEnds(t *engine.T, m media.Service, node *dom.Node, q quantity, a axis, uri string) {
	s, found := findSpace(node.Find("SupportedPTZSpaces"), q, a, uri)
	t.Require(found, "the node has no generic %s", q.element(a))
	for _, r := range s.spans {
		t.Require(r.least <= r.most, "%s has the range %v to %v", q.element(a), r.least, r.most)
	}
	c := newCamera(t, m, node, profileFor(t, m, node))
	ends := []float64{lowest, highest}
	if m == media.Media1 && a == zoom {
		slices.Reverse(ends)
	}
	for _, end := range ends {
		c.moveToEnd(q, s, end)
	}
	if q == continuous {
		c.call("Stop", dom.Value("PanTilt", fmt.Sprint(a == panTilt)), dom.Value("Zoom", fmt.Sprint(a == zoom)))
	}
}

func (c *camera) moveToEnd(q quantity, s space, end float64) {
	atSpeed := ""
	if q == speed {
		atSpeed = speed.argument(s.at(end))
		q = absolute
		if !c.has(absolute, s.axis) {
			q = relative
		}
		c.SkipUnless(c.has(q, s.axis), "the PTZ node has no move that takes a speed")
		s = c.generic(q, s.axis)
	}
	if q == absolute {
		s = c.withinLimits(s)
	}
	c.move(q, []vector{s.at(end)}, atSpeed)
	if q == continuous {
		c.awaitStart()
	}
}
