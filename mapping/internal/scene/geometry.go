package scene

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// clip also turns NaN into low.
func clip(v, low, high float64) float64 {
	switch {
	case v > high:
		return high
	case v >= low:
		return v
	}
	return low
}

func normalise(p vendorin.Point) metadata.Point {
	return metadata.Point{X: clip(2*p.X-1, -1, 1), Y: clip(1-2*p.Y, -1, 1)}
}

// setShape gives no shape to an object that lies outside the picture, where clipping would leave a line on the edge.
func setShape(out *metadata.Object, in *vendorin.Object) {
	var box vendorin.Box
	switch {
	case in.Box.Valid:
		box = in.Box.Value
	case len(in.Polygon) > 0:
		box = hull(in.Polygon)
	default:
		return
	}
	if isOutside(box.Left, box.Right) || isOutside(box.Top, box.Bottom) {
		return
	}
	a := normalise(vendorin.Point{X: box.Left, Y: box.Top})
	b := normalise(vendorin.Point{X: box.Right, Y: box.Bottom})
	if a.X > b.X {
		a.X, b.X = b.X, a.X
	}
	if a.Y < b.Y {
		a.Y, b.Y = b.Y, a.Y
	}
	out.HasShape = true
	out.Box = metadata.Box{Left: a.X, Top: a.Y, Right: b.X, Bottom: b.Y}
	out.Centre = metadata.Point{X: (a.X + b.X) / 2, Y: (a.Y + b.Y) / 2}
	if in.Centre.Valid {
		out.Centre = normalise(in.Centre.Value)
	}
}

func isOutside(from, to float64) bool {
	low, high := min(from, to), max(from, to)
	return low >= 1 && high > 1 || high <= 0 && low < 0
}

func hull(points []vendorin.Point) vendorin.Box {
	low, high := points[0], points[0]
	for _, p := range points {
		low = vendorin.Point{X: min(low.X, p.X), Y: min(low.Y, p.Y)}
		high = vendorin.Point{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	return vendorin.Box{Left: low.X, Top: low.Y, Right: high.X, Bottom: high.Y}
}

// appendAnticlockwise appends nothing for a polygon with no area in the picture.
func appendAnticlockwise(out []metadata.Point, in []vendorin.Point) []metadata.Point {
	if n := len(in); n > 1 && in[0] == in[n-1] {
		in = in[:n-1] // ONVIF's polygons close by themselves.
	}
	if len(in) < 3 {
		return out
	}
	area, previous := 0.0, normalise(in[len(in)-1])
	for _, point := range in {
		p := normalise(point)
		area += previous.X*p.Y - p.X*previous.Y
		out = append(out, p)
		previous = p
	}
	const negligible = 1e-9
	switch {
	case area < -negligible:
		slices.Reverse(out)
	case area < negligible:
		return out[:0]
	}
	return out
}

// placeGrid does not clip: a grid may overhang the picture.
func placeGrid(g *vendorin.Grid) metadata.Grid {
	return metadata.Grid{
		Source:  g.Name + "Grid",
		Columns: g.Columns,
		Rows:    g.Rows,
		Cells:   g.Cells,
		Area: metadata.Box{
			Left: 2*g.Area.Left - 1, Top: 1 - 2*g.Area.Top, Right: 2*g.Area.Right - 1, Bottom: 1 - 2*g.Area.Bottom,
		},
	}
}
