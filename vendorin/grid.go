package vendorin

import "github.com/onvif-bridge/onvif-bridge/internal/reuse"

// A Grid marks cells of the picture.
type Grid struct {
	// Name says what a marked cell means, as in "Motion".
	Name          string
	Columns, Rows int
	// Area is the part of the picture that the cells divide.
	Area Box
	// Cells has one bit a cell, row by row from the top left, high bit first.
	Cells []byte
}

// AddGrid appends a clear grid over the whole picture. The pointer is valid
// until the next call.
func (f *Frame) AddGrid(name string, columns, rows int) (*Grid, error) {
	if err := checkGridSize(columns, rows); err != nil {
		return nil, err
	}
	g := reuse.Next(&f.Grids)
	*g = Grid{
		Name:    name,
		Columns: columns,
		Rows:    rows,
		Area:    Box{Right: 1, Bottom: 1},
		Cells:   append(g.Cells[:0], make([]byte, (columns*rows+7)/8)...),
	}
	return g, nil
}

// Mark marks a cell, given as row*Columns + column.
func (g *Grid) Mark(cell int) {
	g.Cells[cell/8] |= 0x80 >> (cell % 8)
}

// Marked reports whether a cell is marked.
func (g *Grid) Marked(cell int) bool {
	return g.Cells[cell/8]&(0x80>>(cell%8)) != 0
}
