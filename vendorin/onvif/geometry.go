package onvif

import (
	"encoding/base64"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// farOutside is a coordinate that no box which merely overhangs the picture has.
const farOutside = 4

// A transformation leads to ONVIF's coordinates: -1 to 1 from the centre, y up.
type transformation struct {
	scale, translate vendorin.Point
}

func identity() transformation {
	return transformation{scale: vendorin.Point{X: 1, Y: 1}}
}

func readVector(e *xmltree.Element, absent float64) vendorin.Point {
	number := func(name string) float64 {
		if n, ok := e.Attr(name).Float(); ok {
			return n
		}
		return absent
	}
	return vendorin.Point{X: number("x"), Y: number("y")}
}

// readTransformation reports false for one that would put all in one point.
func readTransformation(e *xmltree.Element) (transformation, bool) {
	t := transformation{scale: readVector(e.Child("Scale"), 1), translate: readVector(e.Child("Translate"), 0)}
	return t, t.scale.X != 0 && t.scale.Y != 0
}

func (d *decoder) frameTransformation(e *xmltree.Element) transformation {
	t, usable := readTransformation(e)
	switch {
	case usable && e != nil:
		d.lastScaled = vendorin.Some(t)
	case !usable && d.lastScaled.Valid:
		return d.lastScaled.Value
	case !usable:
		return identity()
	}
	return t
}

// within returns the transformation of coordinates that pass through t and then outer.
func (t transformation) within(outer transformation) transformation {
	return transformation{vendorin.Point{X: t.scale.X * outer.scale.X, Y: t.scale.Y * outer.scale.Y}, outer.apply(t.translate)}
}

func (t transformation) apply(p vendorin.Point) vendorin.Point {
	return vendorin.Point{X: p.X*t.scale.X + t.translate.X, Y: p.Y*t.scale.Y + t.translate.Y}
}

// place returns a point in the model's coordinates.
func (t transformation) place(p vendorin.Point) vendorin.Point {
	p = t.apply(p)
	return vendorin.Point{X: (p.X + 1) / 2, Y: (1 - p.Y) / 2}
}

// readShape reports false for an object that has vanished, which some cameras give a box of zeros.
func (s *scene) readShape(o *vendorin.Object, appearance *xmltree.Element) (bool, error) {
	shape, t := appearance.Child("Shape"), s.transformation
	if own, usable := readTransformation(appearance.Child("Transformation")); usable {
		t = own.within(t)
	}
	var fields xmltree.Fields
	point := func(e *xmltree.Element, x, y string) vendorin.Point {
		return vendorin.Point{X: fields.Float(x, e.Attr(x)), Y: fields.Float(y, e.Attr(y))}
	}
	var corners []vendorin.Point
	if box := shape.Child("BoundingBox"); box != nil {
		corners = []vendorin.Point{point(box, "left", "top"), point(box, "right", "bottom")}
	}
	for e := range shape.Child("Polygon").All("Point") {
		o.Polygon = append(o.Polygon, point(e, "x", "y"))
	}
	switch {
	case fields.Err != nil:
		return false, fields.Err
	case slices.Equal(corners, make([]vendorin.Point, 2)):
		o.Polygon = o.Polygon[:0]
		return false, nil
	case t == identity() && slices.ContainsFunc(slices.Concat(corners, o.Polygon), isPixel):
		if s.options.Width == 0 {
			s.frame.Notice = "the camera sends boxes in pixels and no usable Transformation, so `picture:` is needed"
			o.Polygon = o.Polygon[:0]
			return true, nil
		}
		t = transformation{vendorin.Point{X: 2 / float64(s.options.Width), Y: -2 / float64(s.options.Height)}, vendorin.Point{X: -1, Y: 1}}
	}

	for i, p := range o.Polygon {
		o.Polygon[i] = t.place(p)
	}
	if corners != nil {
		o.Box = vendorin.Some(boxOf(t.place(corners[0]), t.place(corners[1])))
	}
	// A centre outside its box is one that the camera has not filled in.
	c := t.place(readVector(shape.Child("CenterOfGravity"), math.NaN()))
	box := &o.Box.Value
	if o.Box.Valid && c.X >= box.Left && c.X <= box.Right && c.Y >= box.Top && c.Y <= box.Bottom {
		o.Centre = vendorin.Some(c)
	}
	return true, nil
}

func isPixel(p vendorin.Point) bool {
	return max(p.X, p.Y) > farOutside
}

func boxOf(a, b vendorin.Point) vendorin.Box {
	return vendorin.Box{Left: min(a.X, b.X), Top: min(a.Y, b.Y), Right: max(a.X, b.X), Bottom: max(a.Y, b.Y)}
}

func (s *scene) readCells(e *xmltree.Element) error {
	var fields xmltree.Fields
	columns := int32(fields.Int("Columns", e.Attr("Columns")))
	rows := int32(fields.Int("Rows", e.Attr("Rows")))
	packed, err := base64.StdEncoding.DecodeString(e.Attr("Cells").String())
	if err := errors.Join(fields.Err, err); err != nil {
		return fmt.Errorf("MotionInCells: %w", err)
	}
	grid, err := s.frame.AddGrid("Motion", int(columns), int(rows))
	if err != nil {
		return err
	}
	unpackBits(grid.Cells, packed)
	// Most cameras leave the cells unplaced, or give the frame the transformation of their pixels.
	area := boxOf(s.transformation.place(vendorin.Point{}), s.transformation.place(vendorin.Point{X: float64(columns), Y: float64(rows)}))
	if width := area.Right - area.Left; width > 0.5 && width < 1.5 {
		grid.Area = area
	}
	return nil
}

// unpackBits undoes TIFF's PackBits, as far as there is room.
func unpackBits(out, in []byte) {
	for len(in) > 1 && len(out) > 0 {
		switch n := int(in[0]); {
		case n < 128:
			literal := in[1:min(n+2, len(in))]
			out = out[copy(out, literal):]
			in = in[1+len(literal):]
		case n > 128:
			out = out[copy(out, slices.Repeat(in[1:2], 257-n)):]
			in = in[2:]
		default:
			in = in[1:]
		}
	}
}
