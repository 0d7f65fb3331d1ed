package rtpjpeg

import (
	"bytes"
	"math/bits"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
)

// standardComponents returns the only layout and Huffman tables that RTP can signal for a type.
func standardComponents(kind byte) []component {
	tables := standardHuffman()
	luma := component{columns: 2, rows: 1 + int(kind), dc: tables[0][0], ac: tables[1][0]}
	chroma := component{columns: 1, rows: 1, dc: tables[0][1], ac: tables[1][1]}
	return []component{luma, chroma, chroma}
}

func (p *picture) isStandard() bool {
	return slices.EqualFunc(p.components, standardComponents(p.kind), func(a, b component) bool {
		return a.columns == b.columns && a.rows == b.rows && bytes.Equal(a.dc, b.dc) && bytes.Equal(a.ac, b.ac)
	})
}

// recode writes the scan anew with the standard components. It is lossless:
// the blocks change their order and codes, and keep their coefficients.
func (p *picture) recode() error {
	s, err := p.readScan()
	if err != nil {
		return err
	}
	components := standardComponents(p.kind)
	w := &scanWriter{scan: s}
	// A grey picture gets empty planes, whose blocks come out as no colour.
	planes := make([]plane, len(components))
	copy(planes, s.planes)
	var dcCodes, acCodes [3]*[256]code
	for i, c := range components {
		planes[i].dc = 0
		dcCodes[i] = codesOf(c.dc)
		acCodes[i] = codesOf(c.ac)
	}

	across, down := p.mcus(components[0])
	for mcu := range across * down {
		for i := range components {
			c := &components[i]
			for n := range c.columns * c.rows {
				w.writeBlock(&planes[i], planes[i].index(c, mcu%across, mcu/across, n), dcCodes[i], acCodes[i])
			}
		}
	}
	if w.failed {
		return errDamagedScan
	}
	w.Pad(-1)
	p.scan = bytes.ReplaceAll(w.Data, []byte{0xFF}, []byte{0xFF, 0})
	p.restart = 0
	return nil
}

type scanWriter struct {
	bitio.Writer
	scan *scan
	// failed says that a symbol had no code.
	failed bool
}

// writeBlock writes a flat block for index -1.
func (w *scanWriter) writeBlock(pl *plane, index int, dcCodes, acCodes *[256]code) {
	if index < 0 {
		w.write(dcCodes, coefficient{})
		w.write(acCodes, coefficient{symbol: endOfBlock})
		return
	}
	b := pl.blocks[index]
	difference := b.dc - pl.dc
	pl.dc = b.dc
	size := bits.Len32(uint32(max(difference, -difference)))
	if difference < 0 {
		difference--
	}
	w.write(dcCodes, coefficient{byte(size), uint16(difference)})
	for _, ac := range w.scan.coefficients[b.from:b.to] {
		w.write(acCodes, ac)
	}
}

func (w *scanWriter) write(codes *[256]code, c coefficient) {
	found := codes[c.symbol]
	w.failed = w.failed || found.length == 0
	w.Put(found.length, found.bits)
	w.Put(int(c.symbol&15), int64(c.value))
}
