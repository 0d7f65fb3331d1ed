package ruleengine

import (
	"math"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	// The band is how far past a line or an edge a box may tremble: a share of its height, and at least leastBand.
	bandShare = 0.1
	leastBand = 0.01
	// onLine is the distance that is only rounding.
	onLine = 1e-9
	// inset keeps the anchor of a clipped box within a shape that is drawn to the picture's edge.
	inset = 1e-6
)

// A point is measured in heights of the picture both ways, from the top left.
type point struct {
	x, y float64
}

func (p point) minus(q point) point { return point{p.x - q.x, p.y - q.y} }
func (p point) dot(q point) float64 { return p.x*q.x + p.y*q.y }
func (p point) length() float64     { return math.Sqrt(p.dot(p)) }

// cross is positive if q points to the right of p, since y runs down.
func (p point) cross(q point) float64 { return p.x*q.y - p.y*q.x }

// A place is where a box is.
type place struct {
	bottom, centre point
	width, band    float64
}

func placeOf(box *metadata.Box, aspect float64) place {
	within := func(v float64) float64 { return clamp(v, inset, 1-inset) }
	x := within((box.Left+box.Right+2)/4) * aspect
	return place{
		bottom: point{x, within((1 - box.Bottom) / 2)},
		centre: point{x, within((2 - box.Top - box.Bottom) / 4)},
		width:  (box.Right - box.Left) / 2 * aspect,
		band:   clamp(bandShare*(box.Top-box.Bottom)/2, leastBand, 1),
	}
}

// movedEdges returns how many edges of a box are clearly elsewhere than they were.
func (p *place) movedEdges(was *place) (count int) {
	shift := p.centre.minus(was.centre)
	halfGrowth := (p.width - was.width) / 2
	bottom := p.bottom.y - was.bottom.y
	for _, edge := range [...]float64{shift.x - halfGrowth, shift.x + halfGrowth, 2*shift.y - bottom, bottom} {
		if math.Abs(edge) > was.band {
			count++
		}
	}
	return count
}

func clamp(v, low, high float64) float64 {
	switch {
	case v < low:
		return low
	case v > high:
		return high
	}
	return v
}

func (p *place) anchor(anchor rules.Anchor) point {
	if anchor == rules.Centre {
		return p.centre
	}
	return p.bottom
}

// A shape is a polyline. That of a polygon ends where it starts.
type shape struct {
	points    []point
	low, high point
}

func newShape(points []rules.Point, aspect float64) shape {
	s := shape{low: point{math.Inf(1), math.Inf(1)}}
	for i, given := range points {
		if i > 0 && given == points[i-1] {
			continue
		}
		p := point{given.X * aspect, given.Y}
		s.points = append(s.points, p)
		s.low = point{min(s.low.x, p.x), min(s.low.y, p.y)}
		s.high = point{max(s.high.x, p.x), max(s.high.y, p.y)}
	}
	return s
}

// isFar is a quick test that a point is more than a margin away.
func (s *shape) isFar(p point, margin float64) bool {
	return p.x < s.low.x-margin || p.x > s.high.x+margin || p.y < s.low.y-margin || p.y > s.high.y+margin
}

// nearest returns the way from the nearest place on the shape to a point, and the side that the
// point is on there: 1 for right, -1 for left, and 0 off a corner, where one segment cannot tell.
func (s *shape) nearest(p point) (offset point, side int) {
	least := math.Inf(1)
	for i, b := range s.points[1:] {
		a := s.points[i]
		along, way := b.minus(a), p.minus(a)
		share := clamp(way.dot(along)/along.dot(along), 0, 1)
		away := point{way.x - share*along.x, way.y - share*along.y}
		if squared := away.dot(away); squared < least {
			least = squared
			offset = away
			side = sideOf(along.cross(way))
			if share == 0 && i > 0 || share == 1 && i < len(s.points)-2 {
				side = 0
			}
		}
	}
	return offset, side
}

func sideOf(cross float64) int {
	if cross > 0 {
		return 1
	}
	return -1
}

// cuts returns how often a step goes through the shape to the right, less how often to the left.
func (s *shape) cuts(from, to point) (net int) {
	step := to.minus(from)
	for i, b := range s.points[1:] {
		a := s.points[i]
		along := b.minus(a)
		side := sideOf(along.cross(to.minus(a)))
		// A corner that lies on the step is on one side of it, so it is cut once.
		if side != sideOf(along.cross(from.minus(a))) && sideOf(step.cross(a.minus(from))) != sideOf(step.cross(b.minus(from))) {
			net += side
		}
	}
	return net
}

// holds reports whether a point is inside a polygon by the even-odd rule, or within a margin of its edge.
func (s *shape) holds(p point, margin float64) bool {
	if s.isFar(p, margin) {
		return false
	}
	inside := false
	for i, b := range s.points[1:] {
		a := s.points[i]
		if (a.y > p.y) != (b.y > p.y) && (b.minus(a).cross(p.minus(a)) > 0) == (b.y > a.y) {
			inside = !inside
		}
	}
	if inside {
		return true
	}
	offset, _ := s.nearest(p)
	return offset.dot(offset) <= margin*margin
}
