package ptz

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

const (
	pollInterval = 50 * time.Millisecond
	// startWait is how long a camera may take to begin a move.
	startWait = time.Second
	// tolerance is the share of a range by which a position may be off.
	tolerance = 0.1
)

func (c *camera) status() *dom.Node {
	answer := c.call("GetStatus")
	c.RequirePresent(answer, "PTZStatus")
	return answer.Find("PTZStatus")
}

func (c *camera) claims(capability string) bool {
	return c.Capabilities("tptz").True("@" + capability)
}

// isMoving reads MoveStatus. Media2's cases heed it only if the device claims it.
func (c *camera) isMoving(status *dom.Node) bool {
	isHeeded := c.service == media.Media1 || c.claims("MoveStatus")
	return isHeeded && slices.Contains(status.Texts("MoveStatus/*"), "MOVING")
}

// poll asks for the status until it is as wanted or the time is up, and returns the last one.
func (c *camera) poll(wait time.Duration, wanted func(status *dom.Node) bool) (status *dom.Node, found bool) {
	deadline := time.Now().Add(wait)
	for {
		isLate := time.Now().After(deadline)
		status = c.status()
		found = wanted(status)
		if found || isLate {
			return status, found
		}
		c.Sleep(pollInterval)
	}
}

// awaitStart gives a move the time to begin.
func (c *camera) awaitStart() {
	c.poll(startWait, c.isMoving)
}

// awaitRest returns the status once a move has ended, which it is told to do after a timeout or else at once. It goes
// by MoveStatus, or else by the position. With neither it waits as long as the official steps do.
func (c *camera) awaitRest(timeout time.Duration) *dom.Node {
	var (
		wasMoving  bool
		position   string
		stillSince = time.Now()
	)
	status, rests := c.poll(timeout+2*engine.AnswerTimeout, func(status *dom.Node) bool {
		if c.isMoving(status) {
			wasMoving = true
			stillSince = time.Now()
			return false
		}
		if c.claims("MoveStatus") {
			return wasMoving || time.Since(stillSince) >= startWait
		}
		if !status.Has("Position/*") {
			return wasMoving || time.Since(stillSince) >= timeout+engine.AnswerTimeout
		}
		previous := position
		position = status.Find("Position").String()
		if position != previous {
			stillSince = time.Now()
		}
		return time.Since(stillSince) >= startWait
	})
	c.Require(rests, "the camera does not come to rest")
	return status
}

// requireIdle holds a resting camera to the MoveStatus that it claims, as Media2's cases do.
func (c *camera) requireIdle(status *dom.Node, q quantity) {
	if c.service == media.Media1 || !c.claims("MoveStatus") {
		return
	}
	for _, a := range c.axes(q) {
		state := status.Text("MoveStatus/" + string(a))
		c.Require(state == "IDLE", "the MoveStatus of %s is %q, not IDLE", a, state)
	}
}

// positionIn reads the vectors of a status or a preset. One that names no space is in the default space.
func (c *camera) positionIn(n *dom.Node) []vector {
	var position []vector
	for _, a := range bothAxes() {
		if n.Has(string(a)) {
			v := readVector(a, n.Find(string(a)))
			v.uri = cmp.Or(v.uri, c.config.Text(absolute.defaultElement(a)), absolute.genericURI(a))
			position = append(position, v)
		}
	}
	return position
}

// spaceOf returns the space of a position. A node without absolute moves lists none, and may still report the generic one.
func (c *camera) spaceOf(v vector) (s space, known bool) {
	s, known = findSpace(c.node.Find("SupportedPTZSpaces"), absolute, v.axis, v.uri)
	if known || v.uri != absolute.genericURI(v.axis) {
		return s, known
	}
	s.spans = map[axis][]span{panTilt: {{-1, 1}, {-1, 1}}, zoom: {{0, 1}}}[v.axis]
	return s, true
}

// deviation describes how a reported position is off, or returns "". It compares only vectors in the same space.
func (c *camera) deviation(reported *dom.Node, want []vector) string {
	for _, got := range c.positionIn(reported) {
		at := slices.IndexFunc(want, func(v vector) bool { return v.axis == got.axis && v.uri == got.uri })
		s, known := c.spaceOf(got)
		if at < 0 || !known {
			continue
		}
		for i, r := range s.spans {
			off := math.Abs(got.values[i]-want[at].values[i]) / (r.most - r.least)
			if got.axis == panTilt && i == 0 {
				off = min(off, math.Abs(1-off)) // On a dome the two ends of the pan are one place.
			}
			isNear := off <= tolerance || r.most == r.least
			if !isNear {
				return fmt.Sprintf("%s is %v, not %v", got.axis, got.values, want[at].values)
			}
		}
	}
	return ""
}

func (c *camera) requireAt(where string, status *dom.Node, want []vector) {
	deviation := c.deviation(status.Find("Position"), want)
	c.Require(deviation == "", "the camera is not at %s: %s", where, deviation)
}
