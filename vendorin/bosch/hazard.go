package bosch

import (
	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// The hazards, in the order of their flags.
const (
	flame = iota
	smoke
)

// A hazard keeps the areas of flame or smoke between their lists, which can be seconds apart.
type hazard struct {
	class string
	base  vendorin.ID
	areas []vendorin.Box
	// listed says that this frame has a list, and shown is the number of areas in the last frame.
	listed bool
	shown  int
}

// read reads Table 50 or 51.
//
//	count u8 | { x u16 | y u16 | width u16 | height u16 }
func (h *hazard) read(p picture, body []byte) error {
	r := bitio.NewReader(body)
	count := r.Int(8)
	switch {
	case len(body) < 1+8*count:
		return errShort
	case p.width == 0:
		return errNoSize
	}
	h.areas = h.areas[:0]
	h.listed = true
	for range count {
		x := r.Int(16)
		y := r.Int(16)
		width := r.Int(16)
		height := r.Int(16)
		h.areas = append(h.areas, p.box(x, y, x+width, y+height))
	}
	return nil
}

func (h *hazard) finish(f *vendorin.Frame, isClear bool) {
	if isClear && !h.listed {
		h.areas = h.areas[:0]
	}
	for i, area := range h.areas {
		o := f.AddObject(h.base + vendorin.ID(i))
		o.Box = vendorin.Some(area)
		o.Classes = append(o.Classes, vendorin.Class{Name: h.class})
	}
	for i := len(h.areas); i < h.shown; i++ {
		f.Ended = append(f.Ended, h.base+vendorin.ID(i))
	}
	h.listed = false
	h.shown = len(h.areas)
}
