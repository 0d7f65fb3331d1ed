package conformance

import "github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"

// A point is in the picture's own coordinates: from -1 to 1, with y up.
type point struct {
	x, y float64
}

// A shape is an object's, with the transformations of its appearance and its frame applied.
type shape struct {
	object               string
	topLeft, bottomRight point
	// outline is the centre of gravity and the polygons' corners.
	outline []point
}

func shapesIn(frame *dom.Node) []shape {
	var shapes []shape
	for _, object := range frame.All("Object") {
		given := object.Find("Appearance/Shape")
		if given == nil {
			continue
		}
		read := func(n *dom.Node, x, y string) point {
			return point{n.Number(x), n.Number(y)}.transformed(object.Find("Appearance/Transformation")).transformed(frame.Find("Transformation"))
		}
		box := given.Find("BoundingBox")
		s := shape{object: idOf(object), topLeft: read(box, "@left", "@top"), bottomRight: read(box, "@right", "@bottom")}
		for _, corner := range append(given.All("CenterOfGravity"), given.All("Polygon/Point")...) {
			s.outline = append(s.outline, read(corner, "@x", "@y"))
		}
		shapes = append(shapes, s)
	}
	return shapes
}

func (p point) transformed(by *dom.Node) point {
	if by.Has("Scale") {
		p = point{p.x * by.Number("Scale@x"), p.y * by.Number("Scale@y")}
	}
	if by.Has("Translate") {
		p = point{p.x + by.Number("Translate@x"), p.y + by.Number("Translate@y")}
	}
	return p
}

// isWithin reports whether all of a shape lies in a rectangle.
func (s shape) isWithin(topLeft, bottomRight point) bool {
	for _, p := range append([]point{s.topLeft, s.bottomRight}, s.outline...) {
		inside := p.x >= topLeft.x && p.x <= bottomRight.x && p.y <= topLeft.y && p.y >= bottomRight.y
		if !inside {
			return false
		}
	}
	return true
}

// idOf identifies an object, or a reference to one.
func idOf(object *dom.Node) string {
	if object.Has("@ObjectId") {
		return object.Text("@ObjectId")
	}
	return object.Text("@UUID")
}
