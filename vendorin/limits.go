package vendorin

import "fmt"

// Limits on what a source may send. A record past one is refused whole.
const (
	MaxRecordSize = 4 << 20
	MaxObjects    = 2000
	MaxPoints     = 4096
	MaxCells      = 1 << 20
	maxSignals    = 10000
)

// Check reports the first limit that the frame exceeds.
func (f *Frame) Check() error {
	if len(f.Objects) > MaxObjects {
		return fmt.Errorf("a frame has %d objects; the limit is %d", len(f.Objects), MaxObjects)
	}
	if len(f.Signals) > maxSignals {
		return fmt.Errorf("a frame has %d signals; the limit is %d", len(f.Signals), maxSignals)
	}
	for i := range f.Objects {
		if n := len(f.Objects[i].Polygon); n > MaxPoints {
			return fmt.Errorf("a polygon has %d points; the limit is %d", n, MaxPoints)
		}
	}
	for i := range f.Grids {
		g := &f.Grids[i]
		if err := checkGridSize(g.Columns, g.Rows); err != nil {
			return err
		}
		if len(g.Cells) != (g.Columns*g.Rows+7)/8 {
			return fmt.Errorf("a grid of %dx%d has %d bytes of cells", g.Columns, g.Rows, len(g.Cells))
		}
	}
	return nil
}

func checkGridSize(columns, rows int) error {
	if columns <= 0 || rows <= 0 {
		return fmt.Errorf("a grid of %dx%d has no cells", columns, rows)
	}
	if columns > MaxCells/rows {
		return fmt.Errorf("a grid has %dx%d cells; the limit is %d", columns, rows, MaxCells)
	}
	return nil
}
