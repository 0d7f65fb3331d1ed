package streaming

import "github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"

// A Point is in the picture's own coordinates: from -1 to 1, with y up.
type Point struct {
	X, Y float64
}

// A Shape is an object's, with the transformations of its appearance and its frame applied.
type Shape struct {
	Object               string
	topLeft, bottomRight Point
	// outline is the centre of gravity and the polygons' corners.
	outline []Point
}

// ShapesIn returns the shapes of a frame's objects.
func ShapesIn(frame *dom.Node) []Shape {
	var shapes []Shape
	for _, object := range frame.All("Object") {
		given := object.Find("Appearance/Shape")
		if given == nil {
			continue
		}
		read := func(n *dom.Node, x, y string) Point {
			return Point{n.Number(x), n.Number(y)}.transformed(object.Find("Appearance/Transformation")).transformed(frame.Find("Transformation"))
		}
		box := given.Find("BoundingBox")
		s := Shape{Object: idOf(object), topLeft: read(box, "@left", "@top"), bottomRight: read(box, "@right", "@bottom")}
		for _, corner := range append(given.All("CenterOfGravity"), given.All("Polygon/Point")...) {
			s.outline = append(s.outline, read(corner, "@x", "@y"))
		}
		shapes = append(shapes, s)
	}
	return shapes
}

func (p Point) transformed(by *dom.Node) Point {
	if by.Has("Scale") {
		p = Point{p.X * by.Number("Scale@x"), p.Y * by.Number("Scale@y")}
	}
	if by.Has("Translate") {
		p = Point{p.X + by.Number("Translate@x"), p.Y + by.Number("Translate@y")}
	}
	return p
}

// IsWithin reports whether all of a shape lies in a rectangle.
func (s Shape) IsWithin(topLeft, bottomRight Point) bool {
	for _, p := range append([]Point{s.topLeft, s.bottomRight}, s.outline...) {
		inside := p.X >= topLeft.X && p.X <= bottomRight.X && p.Y <= topLeft.Y && p.Y >= bottomRight.Y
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
