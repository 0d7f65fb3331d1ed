package ptz

import (
	"fmt"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const spaceRoot = "http://www.onvif.org/ver10/tptz/"

// An axis is pan and tilt together, or zoom. Its value is the name of its element.
type axis string

const (
	panTilt axis = "PanTilt"
	zoom    axis = "Zoom"
)

func bothAxes() []axis {
	return []axis{panTilt, zoom}
}

func (a axis) coordinates() []string {
	if a == zoom {
		return []string{"x"}
	}
	return []string{"x", "y"}
}

// A quantity is what a space measures. Its value is the name of the argument that holds it.
type quantity string

const (
	absolute   quantity = "Position"
	relative   quantity = "Translation"
	continuous quantity = "Velocity"
	speed      quantity = "Speed"
)

// move names the kind of move that takes the quantity. Speed has none of its own.
func (q quantity) move() string {
	return map[quantity]string{absolute: "Absolute", relative: "Relative", continuous: "Continuous"}[q]
}

// element is the name under which nodes and options list an axis's spaces.
func (q quantity) element(a axis) string {
	return q.move() + string(a) + string(q) + "Space"
}

// defaultElement is where a configuration names its default space.
func (q quantity) defaultElement(a axis) string {
	switch {
	case q == speed:
		return "DefaultPTZSpeed/" + string(a) + "@space"
	case q == absolute && a == panTilt:
		return "DefaultAbsolutePantTiltPositionSpace" // So the schema spells it.
	}
	return "Default" + q.element(a)
}

func (q quantity) genericURI(a axis) string {
	name := string(q) + "GenericSpace"
	if q == speed {
		name = map[axis]string{panTilt: "GenericSpeedSpace", zoom: "ZoomGenericSpeedSpace"}[a]
	}
	return spaceRoot + string(a) + "Spaces/" + name
}

// A span is the range of one coordinate.
type span struct {
	least, most float64
}

// A space is a coordinate space of one axis, with a span for each coordinate.
type space struct {
	axis  axis
	uri   string
	spans []span
}

func readSpace(q quantity, a axis, description *dom.Node) space {
	s := space{axis: a, uri: description.Text("URI")}
	for _, coordinate := range a.coordinates() {
		element := strings.ToUpper(coordinate) + "Range"
		if q == speed {
			element = "XRange" // One range holds for both pan and tilt.
		}
		s.spans = append(s.spans, span{description.Number(element + "/Min"), description.Number(element + "/Max")})
	}
	return s
}

// findSpace looks for a space among those of a node or of options.
func findSpace(spaces *dom.Node, q quantity, a axis, uri string) (s space, found bool) {
	description := dom.FindBy(spaces.All(q.element(a)), "URI", uri)
	return readSpace(q, a, description), description != nil
}

// The ends of a space, as arguments of at.
const (
	lowest  = 0.0
	highest = 1.0
)

// at returns the vector that lies a fraction of the way from the space's lowest values to its highest.
func (s space) at(fraction float64) vector {
	v := vector{axis: s.axis, uri: s.uri}
	for _, r := range s.spans {
		v.values = append(v.values, r.least*(1-fraction)+r.most*fraction)
	}
	return v
}

func (s space) contains(v vector) bool {
	for i, r := range s.spans {
		isInside := r.least <= v.values[i] && v.values[i] <= r.most
		if !isInside {
			return false
		}
	}
	return true
}

// A vector is a position, translation, velocity or speed of one axis.
type vector struct {
	axis   axis
	uri    string
	values []float64
}

func readVector(a axis, n *dom.Node) vector {
	v := vector{axis: a, uri: n.Text("@space")}
	for _, coordinate := range a.coordinates() {
		v.values = append(v.values, n.Number("@"+coordinate))
	}
	return v
}

func (v vector) xml() string {
	var attributes strings.Builder
	for i, coordinate := range v.axis.coordinates() {
		fmt.Fprintf(&attributes, ` %s="%s"`, coordinate, dom.FormatNumber(v.values[i]))
	}
	return fmt.Sprintf(`<tt:%s%s space="%s"/>`, v.axis, attributes.String(), dom.Escape(v.uri))
}

// argument returns the element that holds vectors, or nothing if there are none.
func (q quantity) argument(vectors ...vector) string {
	if len(vectors) == 0 {
		return ""
	}
	var content []string
	for _, v := range vectors {
		content = append(content, v.xml())
	}
	return dom.Element(string(q), content...)
}
