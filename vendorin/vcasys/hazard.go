package vcasys

import (
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// maxRegions keeps a noisy map from flooding the frame.
const maxRegions = 64

// A hazard turns the smoke or fire map into one object for each connected region.
// The maps are for diagnosis, and have stray pixels, so they count only while the engine raises that alarm.
type hazard struct {
	element, class string
	kind           vendorin.SignalKind
	// base keeps the regions' ids apart from the engine's own.
	base vendorin.ID

	regions []vendorin.Box
	scratch vendorin.Frame
	// shown is the number of regions in the last frame.
	shown int
}

func (h *hazard) read(f *vendorin.Frame, root *xmltree.Element, isAlarm bool) error {
	var err error
	if e := root.Child(h.element); e != nil {
		h.scratch.Reset()
		var grid *vendorin.Grid
		grid, err = addMap(&h.scratch, h.class, e)
		if err != nil {
			err = fmt.Errorf("%s: %w", h.element, err)
		} else {
			h.regions = appendRegions(h.regions[:0], grid)
		}
	}
	shown := h.regions
	if !isAlarm || f.Stopped {
		shown = nil
	}
	for i := len(shown); i < h.shown; i++ {
		f.Ended = append(f.Ended, h.base+vendorin.ID(i))
	}
	h.shown = len(shown)
	// The map stands between its updates, but not in a document that says nothing of objects either.
	if f.Partial && root.Child(h.element) == nil {
		return nil
	}
	for i, box := range shown {
		o := f.AddObject(h.base + vendorin.ID(i))
		o.Box = vendorin.Some(box)
		o.Classes = append(o.Classes, vendorin.Class{Name: h.class})
	}
	return err
}

// appendRegions flood-fills the grid, counting corners as touching.
func appendRegions(boxes []vendorin.Box, grid *vendorin.Grid) []vendorin.Box {
	visited := make([]bool, grid.Columns*grid.Rows)
	var pending []int
	for seed := range visited {
		if visited[seed] || !grid.Marked(seed) || len(boxes) == maxRegions {
			continue
		}
		left, top, right, bottom := grid.Columns, grid.Rows, 0, 0
		visited[seed] = true
		pending = append(pending, seed)
		for len(pending) > 0 {
			last := len(pending) - 1
			x, y := pending[last]%grid.Columns, pending[last]/grid.Columns
			pending = pending[:last]
			left = min(left, x)
			top = min(top, y)
			right = max(right, x+1)
			bottom = max(bottom, y+1)

			for ny := max(y-1, 0); ny < min(y+2, grid.Rows); ny++ {
				for nx := max(x-1, 0); nx < min(x+2, grid.Columns); nx++ {
					if cell := ny*grid.Columns + nx; !visited[cell] && grid.Marked(cell) {
						visited[cell] = true
						pending = append(pending, cell)
					}
				}
			}
		}
		w, h := float64(grid.Columns), float64(grid.Rows)
		boxes = append(boxes, vendorin.Box{
			Left: float64(left) / w, Top: float64(top) / h, Right: float64(right) / w, Bottom: float64(bottom) / h,
		})
	}
	return boxes
}
