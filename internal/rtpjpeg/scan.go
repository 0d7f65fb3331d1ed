package rtpjpeg

import (
	"bytes"
	"errors"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/internal/jpegseg"
)

const endOfBlock = 0

var errDamagedScan = errors.New("its data is damaged")

// A coefficient is a Huffman symbol, whose low four bits count the bits of its value.
type coefficient struct {
	symbol byte
	value  uint16
}

// A block is 8x8 samples, still quantized and transformed.
type block struct {
	dc int32
	// from and to bound its AC coefficients in the scan's.
	from, to int32
}

// A plane is the blocks of one component, row by row.
type plane struct {
	blocks  []block
	columns int
	// dc is the last block's, from which the next is predicted.
	dc int32
}

// A scan is a picture's data without its Huffman codes.
type scan struct {
	planes       []plane
	coefficients []coefficient
	// size is the number of bytes that it took.
	size int
}

// Finish takes data that starts with a picture that has no end marker. If none
// of the picture is missing, it returns it with one, and how much of data it is.
func Finish(data []byte) (jpeg []byte, size int) {
	p, err := parse(data)
	if err != nil {
		return nil, 0
	}
	s, err := p.readScan()
	if err != nil {
		return nil, 0
	}
	size = p.scanStart + s.size
	return slices.Concat(data[:size], []byte{0xFF, jpegseg.EndOfImage}), size
}

// mcus returns how many MCUs cover the picture, if each has so many luma blocks.
func (p *picture) mcus(luma component) (across, down int) {
	return (p.width + 8*luma.columns - 1) / (8 * luma.columns), (p.height + 8*luma.rows - 1) / (8 * luma.rows)
}

func (p *picture) readScan() (*scan, error) {
	across, down := p.mcus(p.components[0])
	s := &scan{coefficients: make([]coefficient, 0, len(p.scan))}
	for _, c := range p.components {
		// A block takes two bits or more, which bounds the memory that a false size can claim.
		count := across * c.columns * down * c.rows
		if count > 4*len(p.scan) {
			return nil, errDamagedScan
		}
		s.planes = append(s.planes, plane{blocks: make([]block, count), columns: across * c.columns})
	}

	var r bitio.Reader
	var interval []byte
	start := 0
	next := 0
	for mcu := range across * down {
		if mcu == 0 || p.restart > 0 && mcu%p.restart == 0 {
			start = next
			interval, next = cutInterval(p.scan, start)
			r = bitio.NewReader(interval)
			for i := range s.planes {
				s.planes[i].dc = 0
			}
		}
		for i := range p.components {
			if !s.readBlocks(&r, &p.components[i], &s.planes[i], mcu%across, mcu/across) {
				return nil, errDamagedScan
			}
		}
	}
	used := interval[:len(interval)-r.Left()/8]
	s.size = min(start+len(used)+bytes.Count(used, []byte{0xFF}), len(p.scan))
	return s, nil
}

// cutInterval returns the bytes up to the next restart marker, without stuffing, and the offset after that.
func cutInterval(data []byte, start int) (interval []byte, next int) {
	end := len(data)
	next = end
	for i := start; i < len(data)-1; i++ {
		if data[i] == 0xFF && data[i+1]&0xF8 == 0xD0 {
			end = i
			next = i + 2
			break
		}
	}
	return bytes.ReplaceAll(data[start:end], []byte{0xFF, 0}, []byte{0xFF}), next
}

// readBlocks reads one component of the MCU at x, y.
func (s *scan) readBlocks(r *bitio.Reader, c *component, pl *plane, x, y int) bool {
	for i := range c.columns * c.rows {
		difference, ok := readSymbol(r, c.dc)
		if !ok {
			return false
		}
		pl.dc += difference.signed()
		from := len(s.coefficients)
		for k := 1; k < 64; k++ {
			ac, ok := readSymbol(r, c.ac)
			if !ok {
				return false
			}
			s.coefficients = append(s.coefficients, ac)
			if ac.symbol == endOfBlock {
				break
			}
			k += int(ac.symbol >> 4)
		}
		pl.blocks[pl.index(c, x, y, i)] = block{dc: pl.dc, from: int32(from), to: int32(len(s.coefficients))}
	}
	return true
}

// index returns the place of block i of the MCU at x, y, or -1 if the plane ends before it.
func (pl *plane) index(c *component, x, y, i int) int {
	column := x*c.columns + i%c.columns
	index := (y*c.rows+i/c.columns)*pl.columns + column
	if column >= pl.columns || index >= len(pl.blocks) {
		return -1
	}
	return index
}

// signed returns the value, which is negative if its top bit is clear.
func (c coefficient) signed() int32 {
	size := c.symbol & 15
	if size > 0 && c.value>>(size-1) == 0 {
		return int32(c.value) - (1<<size - 1)
	}
	return int32(c.value)
}
