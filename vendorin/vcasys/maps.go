package vcasys

import (
	"errors"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// readGrids reads the motion map as a grid. The maps that show the engine's
// inner workings stay details: as grids, a VMS would take them for motion.
func readGrids(f *vendorin.Frame, root *xmltree.Element) error {
	for _, name := range [...]string{"statblobmap", "tampermap", "scnchgmap"} {
		addGroup(&f.Details, name, root.Child(name))
	}
	if e := root.Child("blobmap"); e != nil {
		if _, err := addMap(f, "Motion", e); err != nil {
			return fmt.Errorf("blobmap: %w", err)
		}
	}
	return nil
}

// addMap appends a map as a grid. Each base64 character holds six cells,
// lowest bit first, which is not what a base64 decoder would make of it.
func addMap(f *vendorin.Frame, name string, e *xmltree.Element) (*vendorin.Grid, error) {
	var fields xmltree.Fields
	columns := fields.Int("w", e.Get("w"))
	rows := fields.Int("h", e.Get("h"))
	if fields.Err != nil {
		return nil, fields.Err
	}
	grid, err := f.AddGrid(name, int(columns), int(rows))
	if err != nil {
		return nil, err
	}
	if err := markCells(grid, e.Get("data")); err != nil {
		f.Grids = f.Grids[:len(f.Grids)-1]
		return nil, err
	}
	return grid, nil
}

func markCells(grid *vendorin.Grid, data []byte) error {
	cell, cells := 0, grid.Columns*grid.Rows
	for _, c := range data {
		if c == 'A' {
			cell += 6
			continue
		}
		if c <= ' ' || c == '=' {
			continue
		}
		bits, ok := base64Value(c)
		if !ok {
			return fmt.Errorf("%q is not a base64 character", c)
		}
		for i := range 6 {
			if bits>>i&1 != 0 && cell+i < cells {
				grid.Mark(cell + i)
			}
		}
		cell += 6
	}
	if cell < cells {
		return errors.New("the data is shorter than w times h")
	}
	return nil
}

func base64Value(c byte) (byte, bool) {
	switch {
	case c >= 'A' && c <= 'Z':
		return c - 'A', true
	case c >= 'a' && c <= 'z':
		return c - 'a' + 26, true
	case c >= '0' && c <= '9':
		return c - '0' + 52, true
	case c == '+':
		return 62, true
	}
	return 63, c == '/'
}
