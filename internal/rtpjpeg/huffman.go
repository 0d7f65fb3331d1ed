package rtpjpeg

import (
	"bytes"
	"errors"
	"image"
	"image/jpeg"
	"sync"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/internal/jpegseg"
)

var errDamagedScan = errors.New("its data is damaged")

// huffmanTables holds tables by class (DC, AC) and id. A table is sixteen
// counts of codes by length, and then the symbols.
type huffmanTables [2][4][]byte

func (t *huffmanTables) read(b []byte) error {
	for len(b) > 0 {
		size := 17
		for _, count := range b[1:min(len(b), 17)] {
			size += int(count)
		}
		if len(b) < size {
			return errors.New("a Huffman table is damaged")
		}
		t[b[0]>>4&1][b[0]&3], b = b[1:size], b[size:]
	}
	return nil
}

// standardSegment returns a table segment as Go's encoder writes it. Its tables
// are those of the JPEG standard's annex K, which RFC 2435 assumes.
func standardSegment(marker byte, quality int) []byte {
	var sample bytes.Buffer
	_ = jpeg.Encode(&sample, image.NewRGBA(image.Rect(0, 0, 1, 1)), &jpeg.Options{Quality: quality}) // A buffer takes anything.
	for s := range jpegseg.All(sample.Bytes()) {
		if s.Marker == marker {
			return s.Body
		}
	}
	return nil
}

var standardHuffman = sync.OnceValue(func() huffmanTables {
	var t huffmanTables
	_ = t.read(standardSegment(jpegseg.HuffmanTables, jpeg.DefaultQuality)) // It is well formed.
	return t
})

// standardScan returns the scan in the standard Huffman codes, the only ones
// that RTP can signal. Exchanging codes is lossless: no coefficient changes.
func (p *picture) standardScan() ([]byte, error) {
	standard, same := standardHuffman(), true
	var tables [3][2]translation
	for c := range p.huffman {
		for class, table := range p.huffman[c] {
			tables[c][class] = translation{from: table, to: standard[class][min(c, 1)]}
			same = same && bytes.Equal(table, standard[class][min(c, 1)])
		}
	}
	if same {
		return p.scan, nil
	}

	components, blockHeight := []int{0, 0, 1, 2}, 8
	if p.kind == type420 {
		components, blockHeight = []int{0, 0, 0, 0, 1, 2}, 16
	}
	left := (p.width + 15) / 16 * ((p.height + blockHeight - 1) / blockHeight)

	var out []byte
	for rest := p.scan; left > 0; {
		var interval, marker []byte
		interval, marker, rest = cutInterval(rest)
		r, w := bitio.NewReader(interval), bitio.Writer{}
		for n := 0; left > 0 && (p.restart == 0 || n < p.restart); n, left = n+1, left-1 {
			for _, c := range components {
				if !translateBlock(&r, &w, &tables[c]) {
					return nil, errDamagedScan
				}
			}
		}
		w.Pad(-1)
		out = append(append(out, bytes.ReplaceAll(w.Data, []byte{0xFF}, []byte{0xFF, 0})...), marker...)
	}
	return out, nil
}

// cutInterval returns the bytes up to the next restart marker, without stuffing.
func cutInterval(scan []byte) (interval, marker, rest []byte) {
	end := len(scan)
	for i := range len(scan) - 1 {
		if scan[i] == 0xFF && scan[i+1]&0xF8 == 0xD0 {
			end, marker, rest = i, scan[i:i+2], scan[i+2:]
			break
		}
	}
	return bytes.ReplaceAll(scan[:end], []byte{0xFF, 0}, []byte{0xFF}), marker, rest
}

func translateBlock(r *bitio.Reader, w *bitio.Writer, tables *[2]translation) bool {
	const endOfBlock = 0
	if _, ok := tables[0].next(r, w); !ok {
		return false
	}
	for k := 1; k < 64; k++ {
		symbol, ok := tables[1].next(r, w)
		if !ok || symbol == endOfBlock {
			return ok
		}
		k += int(symbol >> 4)
	}
	return true
}

// A translation rewrites the codes of one table as those of another.
type translation struct {
	from, to []byte
	codes    *[256]code
}

type code struct {
	length int
	bits   int64
}

// next copies one symbol and the value bits that follow it.
func (t *translation) next(r *bitio.Reader, w *bitio.Writer) (byte, bool) {
	if t.codes == nil {
		t.codes = codesOf(t.to)
	}
	window, first, index := int(r.Peek(16)), 0, 16
	for length := 1; length <= min(16, len(t.from)); length++ {
		count := int(t.from[length-1])
		if offset := window>>(16-length) - first; offset >= 0 && offset < count {
			symbol := t.from[index+offset]
			r.Skip(length)
			w.Put(t.codes[symbol].length, t.codes[symbol].bits)
			w.Put(int(symbol&15), int64(r.Uint(int(symbol&15))))
			return symbol, t.codes[symbol].length > 0 && !r.Short()
		}
		first, index = (first+count)<<1, index+count
	}
	return 0, false
}

func codesOf(table []byte) *[256]code {
	var codes [256]code
	next, symbols := int64(0), table[16:]
	for i, count := range table[:16] {
		for _, symbol := range symbols[:count] {
			codes[symbol] = code{i + 1, next}
			next++
		}
		next, symbols = next<<1, symbols[count:]
	}
	return &codes
}
