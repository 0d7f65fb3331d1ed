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
		t[b[0]>>4&1][b[0]&3] = b[1:size]
		b = b[size:]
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

type code struct {
	length int
	bits   int64
}

// readSymbol returns a symbol and the value bits that follow it.
func readSymbol(r *bitio.Reader, table []byte) (coefficient, bool) {
	window := int(r.Peek(16))
	first := 0
	index := 16
	for length := 1; length <= min(16, len(table)); length++ {
		count := int(table[length-1])
		offset := window>>(16-length) - first
		if offset >= 0 && offset < count {
			symbol := table[index+offset]
			r.Skip(length)
			value := r.Uint(int(symbol & 15))
			return coefficient{symbol, uint16(value)}, !r.Short()
		}
		first = (first + count) << 1
		index += count
	}
	return coefficient{}, false
}

func codesOf(table []byte) *[256]code {
	var codes [256]code
	next, symbols := int64(0), table[16:]
	for i, count := range table[:16] {
		for _, symbol := range symbols[:count] {
			codes[symbol] = code{i + 1, next}
			next++
		}
		next <<= 1
		symbols = symbols[count:]
	}
	return &codes
}
