package analyticsservice

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// A geometry is the one ElementItem of a type of rule.
type geometry struct {
	name, element string
	maxOccurs     int
}

func geometryOf(t rules.Type) geometry {
	switch {
	case t.Counts():
		return geometry{"Segments", "Polyline", rules.MaxPolylines}
	case t.HasLines():
		return geometry{"Segments", "Polyline", 1}
	}
	return geometry{"Field", "Polygon", 1}
}

func describeParameters(out soap.Node, t rules.Type) {
	for _, p := range parametersOf(&rules.Rule{Type: t}, nil) {
		out.Add("SimpleItemDescription").Attr("Name", p.name).Attr("Type", p.xmlType)
	}
	g := geometryOf(t)
	out.Add("ElementItemDescription").Attr("Name", g.name).Attr("Type", "tt:"+g.element)
}

func writeOptions(out soap.Node, t rules.Type, classes []string) {
	add := func(name string, isOptional bool, maxOccurs int) soap.Node {
		options := out.Add("RuleOptions").Attr("RuleType", "tt:"+string(t)).Attr("Name", name)
		if isOptional {
			options.IntAttr("minOccurs", 0)
		}
		if maxOccurs > 1 {
			options.IntAttr("maxOccurs", maxOccurs)
		}
		return options
	}
	for _, p := range parametersOf(&rules.Rule{Type: t}, classes) {
		if p.options != nil {
			p.options(add(p.name, p.isOptional, p.maxOccurs))
		}
	}
	g := geometryOf(t)
	options := add(g.name, t == rules.LoiteringDetector || t == rules.ObjectDetection, g.maxOccurs)
	if t.HasLines() {
		options.Add("tt:IntRange").Int("Min", 2).Int("Max", rules.MaxPoints)
	} else {
		options.Add("tt:PolygonOptions").Bool("RectangleOnly", false).Add("VertexLimits").Int("Min", 3).Int("Max", rules.MaxPoints)
	}
}

// writeParameters gives ONVIF's coordinates, which run from -1 to 1 with y upwards.
func writeParameters(out soap.Node, r *rules.Rule) {
	for _, p := range parametersOf(r, nil) {
		for _, value := range p.values() {
			out.Add("SimpleItem").Attr("Name", p.name).Attr("Value", value)
		}
	}
	g := geometryOf(r.Type)
	for _, points := range append(slices.Clip(r.Segments), r.Field) {
		if len(points) == 0 {
			continue
		}
		shape := out.Add("ElementItem").Attr("Name", g.name).Add(g.element)
		for _, p := range points {
			shape.Add("Point").Attr("x", formatNumber(2*p.X-1)).Attr("y", formatNumber(1-2*p.Y))
		}
	}
}

// readParameters changes those that are given.
func readParameters(given soap.Field, r *rules.Rule) error {
	values := map[string][]string{}
	for _, item := range given.All("SimpleItem") {
		values[item.Attr("Name")] = append(values[item.Attr("Name")], item.Attr("Value"))
	}
	known := parametersOf(r, nil)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		at := slices.IndexFunc(known, func(p parameter) bool { return p.name == name })
		if at < 0 {
			return fmt.Errorf("a %s has no parameter %.64q", r.Type, name)
		}
		if err := known[at].set(values[name]); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return readGeometry(given.All("ElementItem"), r)
}

func readGeometry(items []soap.Field, r *rules.Rule) error {
	g := geometryOf(r.Type)
	var shapes [][]rules.Point
	for _, item := range items {
		if item.Attr("Name") != g.name {
			return fmt.Errorf("a %s has no parameter %.64q", r.Type, item.Attr("Name"))
		}
		// Some cameras wrap a polygon, and their clients follow them.
		found := append(item.All(g.element), item.Child(g.element+"Configuration").All(g.element)...)
		if len(found) == 0 {
			return fmt.Errorf("%s: expected a %s", g.name, g.element)
		}
		for _, shape := range found {
			points, err := readPoints(shape)
			if err != nil {
				return fmt.Errorf("%s: %w", g.name, err)
			}
			shapes = append(shapes, points)
		}
	}
	switch {
	case len(shapes) > g.maxOccurs:
		return fmt.Errorf("%s: there are %d; the limit for a %s is %d", g.name, len(shapes), r.Type, g.maxOccurs)
	case len(shapes) == 0:
	case r.Type.HasLines():
		r.Segments = shapes
	default:
		r.Field = shapes[0]
		return rules.CheckPolygon(r.Field) // Check would take one without points for none.
	}
	return nil
}

func readPoints(shape soap.Field) (points []rules.Point, err error) {
	for _, point := range shape.All("Point") {
		x, errX := strconv.ParseFloat(point.Attr("x"), 64)
		y, errY := strconv.ParseFloat(point.Attr("y"), 64)
		switch farthest := max(math.Abs(x), math.Abs(y)); {
		case errX != nil || errY != nil || math.IsNaN(farthest):
			return nil, errors.New("a point needs the numbers x and y")
		case farthest >= 2:
			return nil, fmt.Errorf("the point %g, %g looks like pixels; points run from -1 to 1, with y upwards", x, y)
		case farthest > 1:
			return nil, fmt.Errorf("the point %g, %g is outside the picture; points run from -1 to 1", x, y)
		}
		points = append(points, rules.Point{X: (x + 1) / 2, Y: (1 - y) / 2})
	}
	return points, nil
}
