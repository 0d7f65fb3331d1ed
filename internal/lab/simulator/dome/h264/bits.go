package h264

import "math/bits"

// A bitWriter makes one NAL unit.
type bitWriter struct {
	data []byte
	// free is the number of unused bits in the last byte.
	free int
}

func (w *bitWriter) bits(count int, value uint) {
	for i := count - 1; i >= 0; i-- {
		if w.free == 0 {
			w.data = append(w.data, 0)
			w.free = 8
		}
		w.free--
		w.data[len(w.data)-1] |= byte(value>>i&1) << w.free
	}
}

// golomb writes unsigned Exp-Golomb codes. A signed zero has the same code.
func (w *bitWriter) golomb(values ...int) {
	for _, value := range values {
		code := uint(value + 1)
		w.bits(2*bits.Len(code)-1, code)
	}
}

// bytes fills the current byte with zeros, and appends whole ones.
func (w *bitWriter) bytes(data []byte) {
	w.free = 0
	w.data = append(w.data, data...)
}

// unit adds the stop bit, and escapes whatever would look like a start code.
func (w *bitWriter) unit() []byte {
	w.bits(1, 1)
	escaped := make([]byte, 0, len(w.data)+16)
	zeros := 0
	for _, b := range w.data {
		if zeros == 2 && b <= 3 {
			escaped = append(escaped, 3)
			zeros = 0
		}
		escaped = append(escaped, b)
		zeros++
		if b != 0 {
			zeros = 0
		}
	}
	return escaped
}
