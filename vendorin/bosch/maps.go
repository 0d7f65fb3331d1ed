package bosch

import (
	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// addGrid reads the geometry that both maps start with, in fields of the given size.
//
//	columns | rows | step x | step y | start x | start y
func addGrid(f *vendorin.Frame, name string, p picture, r *bitio.Reader, size int) (*vendorin.Grid, error) {
	columns := r.Int(size)
	rows := r.Int(size)
	stepX := r.Int(size)
	stepY := r.Int(size)
	left := r.Int(size)
	top := r.Int(size)
	switch {
	case p.width == 0:
		return nil, errNoSize
	case r.Short() || rows > 0 && columns > r.Left()/rows && columns <= vendorin.MaxCells/rows:
		return nil, errShort
	}
	grid, err := f.AddGrid(name, columns, rows)
	if err != nil {
		return nil, err
	}
	// A grid that is larger than the picture starts outside it.
	if float64(columns*stepX) > p.width {
		left = -left
	}
	if float64(rows*stepY) > p.height {
		top = -top
	}
	grid.Area = p.box(left, top, left+columns*stepX, top+rows*stepY)
	return grid, nil
}

// keepGrid takes the last grid back if its cells were cut short, and the details that came with it.
func keepGrid(f *vendorin.Frame, r *bitio.Reader, details int) error {
	if r.Short() {
		f.Grids = f.Grids[:len(f.Grids)-1]
		f.Details = f.Details[:len(f.Details)-details]
	}
	return checked(r)
}

// readMotionMap reads Table 11.
//
//	a byte a cell u1 | nibbles - 1 u3 | geometry | cells
func readMotionMap(f *vendorin.Frame, p picture, body []byte) error {
	r := bitio.NewReader(body)
	inBytes := r.Flag()
	grid, err := addGrid(f, "Motion", p, &r, 4*(r.Int(3)+1))
	if err != nil {
		return err
	}
	if !inBytes {
		// A Grid's cells are such bits already.
		for left, i := grid.Columns*grid.Rows, 0; left > 0; left, i = left-8, i+1 {
			size := min(left, 8)
			grid.Cells[i] = byte(r.Uint(size) << (8 - size))
		}
		return keepGrid(f, &r, 0)
	}

	levels := f.Details.AddNumbers("motion_levels")
	for cell, level := range r.Bytes(grid.Columns * grid.Rows) {
		if level != 0 {
			grid.Mark(cell)
			levels.Numbers = append(levels.Numbers, float64(cell), float64(level))
		}
	}
	return keepGrid(f, &r, 1)
}

// readFlowMap reads Table 48.
//
//	nibbles - 1 u2 | geometry | velocity bits u4 | direction bits u4 | interval u14, in 1/150 s |
//	alignment | { tracked u1 | alarm u1, velocity, direction if tracked }
func readFlowMap(f *vendorin.Frame, p picture, body []byte) error {
	r := bitio.NewReader(body)
	grid, err := addGrid(f, "Flow", p, &r, 4*(r.Int(2)+1))
	if err != nil {
		return err
	}
	velocityBits, directionBits := r.Int(4), r.Int(4)
	f.Details.AddNumbers("flow_interval", float64(r.Uint(14))/150)
	r.Align()

	flow := f.Details.AddNumbers("flow")
	for cell := range grid.Columns * grid.Rows {
		if r.Flag() {
			grid.Mark(cell)
			alarm := r.Uint(1)
			velocity := r.Uint(velocityBits)
			direction := r.Uint(directionBits)
			flow.Numbers = append(flow.Numbers, float64(cell), float64(alarm), float64(velocity), float64(direction)*360/float64(int(1)<<directionBits))
		}
	}
	return keepGrid(f, &r, 2)
}
