package ptz

import (
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// A camera is a PTZ node that one case controls through a profile.
type camera struct {
	*engine.T
	service                        media.Service
	node, profile, config, options *dom.Node
	// hasMoved is set by the first move, which also arranges the way back.
	hasMoved bool
}

// onFirstNode runs steps on the node that the official cases take unless they are told another.
func onFirstNode(m media.Service, steps func(*camera)) engine.Check {
	return func(t *engine.T) {
		node := getNodes(t)[0]
		steps(newCamera(t, m, node, profileFor(t, m, node)))
	}
}

func newCamera(t *engine.T, m media.Service, node, profile *dom.Node) *camera {
	c := &camera{T: t, service: m, node: node, profile: profile, config: m.ConfigurationIn(profile, media.PTZ)}
	c.options = getOptions(t, c.config)
	if m == media.Media2 {
		for _, q := range []quantity{absolute, relative, continuous, speed} {
			for _, a := range c.axes(q) {
				c.generic(q, a)
			}
		}
	}
	return c
}

func (c *camera) call(operation string, arguments ...string) *dom.Node {
	return c.Call("tptz:"+operation, media.OfProfile(c.profile), strings.Join(arguments, ""))
}

// axes returns those for which the node has a space of a quantity.
func (c *camera) axes(q quantity) []axis {
	return slices.DeleteFunc(bothAxes(), func(a axis) bool { return !c.has(q, a) })
}

func (c *camera) has(q quantity, a axis) bool {
	return c.node.Has("SupportedPTZSpaces/" + q.element(a))
}

func (c *camera) need(q quantity) {
	c.SkipUnless(len(c.axes(q)) > 0, "the PTZ node has no "+strings.ToLower(q.move())+" moves")
}

func (c *camera) generic(q quantity, a axis) space {
	s, found := findSpace(c.options.Find("Spaces"), q, a, q.genericURI(a))
	c.Require(found, "the options have no generic %s", q.element(a))
	return s
}

// first returns the first space that the options offer.
func (c *camera) first(q quantity, a axis) space {
	c.RequirePresent(c.options, "Spaces/"+q.element(a))
	return readSpace(q, a, c.options.Find("Spaces/"+q.element(a)))
}

// fullSpeed returns the argument for an axis's highest speed, or nothing if the node takes none.
func (c *camera) fullSpeed(a axis) string {
	if !c.has(speed, a) {
		return ""
	}
	return speed.argument(c.first(speed, a).at(highest))
}

// change edits the configuration until the case ends.
func (c *camera) change(edit func(config *dom.Node)) {
	c.arrangeReturn() // New limits can move the camera.
	edited := c.config.As("tptz", "PTZConfiguration")
	edit(edited)
	changeConfiguration(c.T, c.config, edited)
	c.config = edited
}

// withinLimits narrows a position space to the configuration's limits. Limits in another space cannot be compared
// with it, so they are replaced by the whole space, as in the official steps.
func (c *camera) withinLimits(s space) space {
	path := string(s.axis) + "Limits/Range"
	if !c.config.Has(path) {
		return s
	}
	if c.config.Text(path+"/URI") != s.uri {
		c.change(func(config *dom.Node) {
			config.Set(path+"/URI", s.uri)
			for i, element := range []string{"/XRange", "/YRange"}[:len(s.spans)] {
				config.Set(path+element+"/Min", dom.FormatNumber(s.spans[i].least))
				config.Set(path+element+"/Max", dom.FormatNumber(s.spans[i].most))
			}
		})
	}
	limits := readSpace(absolute, s.axis, c.config.Find(path))
	for i, whole := range s.spans {
		limits.spans[i] = span{max(whole.least, limits.spans[i].least), min(whole.most, limits.spans[i].most)}
	}
	return limits
}

// move starts a move. The rest of the arguments give its speed or its timeout.
func (c *camera) move(q quantity, vectors []vector, rest ...string) {
	c.arrangeReturn()
	c.call(q.move()+"Move", q.argument(vectors...), strings.Join(rest, ""))
}

// goTo moves a fraction of the way through the generic spaces, by an absolute move or else a relative one. It returns
// the position that it asked for, or after a relative move the one that the camera reports.
func (c *camera) goTo(fraction float64) []vector {
	return c.goToEach(fraction, fraction)
}

// goToEach is goTo with a fraction for each axis.
func (c *camera) goToEach(ofPanTilt, ofZoom float64) []vector {
	fractions := map[axis]float64{panTilt: ofPanTilt, zoom: ofZoom}
	q := absolute
	if len(c.axes(absolute)) == 0 {
		q = relative
	}
	var target []vector
	for _, a := range c.axes(q) {
		s := c.generic(q, a)
		if q == absolute {
			s = c.withinLimits(s)
		}
		target = append(target, s.at(fractions[a]))
	}
	c.move(q, target)
	status := c.awaitRest(0)
	if q == relative {
		return c.positionIn(status.Find("Position"))
	}
	return target
}

// needGoTo skips the case unless goTo can move the camera. Media2's cases take only absolute moves.
func (c *camera) needGoTo() {
	if c.service == media.Media2 {
		c.need(absolute)
	}
	c.SkipUnless(len(c.axes(absolute))+len(c.axes(relative)) > 0, "the PTZ node has neither absolute nor relative moves")
}

// runTo drives all axes to one end, by a continuous move if the node has one.
func (c *camera) runTo(end float64) {
	var velocity []vector
	for _, a := range c.axes(continuous) {
		velocity = append(velocity, c.first(continuous, a).at(end))
	}
	if len(velocity) == 0 {
		c.goTo(end)
		return
	}
	c.runFor(media2Timeout, velocity...)
}

// runFor makes a continuous move with the timeout nearest to the wanted one, and returns the status after it.
func (c *camera) runFor(wanted time.Duration, velocity ...vector) *dom.Node {
	seconds := min(max(wanted.Seconds(), c.options.Seconds("PTZTimeout/Min")), c.options.Seconds("PTZTimeout/Max"))
	c.move(continuous, velocity, dom.Value("Timeout", dom.FormatSeconds(seconds)))
	return c.awaitRest(time.Duration(seconds * float64(time.Second)))
}
