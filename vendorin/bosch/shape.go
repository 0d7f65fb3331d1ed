package bosch

import (
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A shape is Table 29.
//
//	position nibbles - 1 u2 | size nibbles - 1 u2 | x, y, signed | width - 1, height - 1 |
//	centre x, y | base x, y, signed | start x, y | pixels - 1, twice as wide |
//	vertices - 1 u16 | delta bits - 1 u4 | { delta x, delta y }, signed
//
// The centre and the start are relative to the box; the base is not.
type shape struct {
	box          vendorin.Box
	centre, base vendorin.Point
	pixels       float64

	x, y, deltas, deltaBits int
}

func readShape(p picture, r *bitio.Reader) (s shape, err error) {
	position, size := 4*(r.Int(2)+1), 4*(r.Int(2)+1)
	left, top := r.Signed(position), r.Signed(position)
	s.box = p.box(left, top, left+r.Int(size)+1, top+r.Int(size)+1)
	s.centre = p.point(left+r.Int(size), top+r.Int(size))
	s.base = p.point(r.Signed(position), r.Signed(position))
	s.x = left + r.Int(size)
	s.y = top + r.Int(size)
	s.pixels = float64(r.Uint(2*size)) + 1
	s.deltas = r.Int(16)
	s.deltaBits = r.Int(4) + 1
	return s, checked(r)
}

// appendOutline reads the vertices that follow the shape's fixed part.
func (s *shape) appendOutline(points []vendorin.Point, p picture, r *bitio.Reader) ([]vendorin.Point, error) {
	switch {
	case s.deltas == 0:
		return points, nil
	case s.deltas >= vendorin.MaxPoints:
		return points, fmt.Errorf("a polygon has %d points; the limit is %d", s.deltas+1, vendorin.MaxPoints)
	case r.Left() < 2*s.deltas*s.deltaBits:
		return points, errShort
	}
	x, y := s.x, s.y
	points = append(points, p.point(x, y))
	for range s.deltas {
		x += r.Signed(s.deltaBits)
		y += r.Signed(s.deltaBits)
		points = append(points, p.point(x, y))
	}
	return points, nil
}

func readBox(o *vendorin.Object, p picture, r *bitio.Reader) (shape, error) {
	s, err := readShape(p, r)
	if err == nil {
		o.Box = vendorin.Some(s.box)
		o.Centre = vendorin.Some(s.centre)
	}
	return s, err
}

func readCurrentShape(o *vendorin.Object, p picture, r *bitio.Reader) error {
	s, err := readBox(o, p, r)
	if err != nil {
		return err
	}
	o.Details.AddNumbers("base", s.base.X, s.base.Y)
	o.Details.AddNumbers("pixels", s.pixels)
	o.Polygon, err = s.appendOutline(o.Polygon, p, r)
	return err
}

// readFirstShape reads Table 19: a timestamp u32, and the shape that the object had then.
func readFirstShape(details *vendorin.Details, p picture, now uint32, r *bitio.Reader) error {
	timestamp := r.Uint(32)
	s, err := readShape(p, r)
	if err != nil {
		return err
	}
	first := details.AddGroup("first_shape")
	first.AddNumbers("age", age(timestamp, now))
	first.AddNumbers("box", s.box.Left, s.box.Top, s.box.Right, s.box.Bottom)
	first.AddNumbers("centre", s.centre.X, s.centre.Y)
	first.AddNumbers("base", s.base.X, s.base.Y)
	first.AddNumbers("pixels", s.pixels)

	var scratch [64]vendorin.Point
	points, err := s.appendOutline(scratch[:0], p, r)
	if len(points) > 0 {
		polygon := first.AddNumbers("polygon")
		for _, point := range points {
			polygon.Numbers = append(polygon.Numbers, point.X, point.Y)
		}
	}
	return err
}
