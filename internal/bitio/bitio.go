// Package bitio reads and writes big-endian bit fields.
//
// A reader or writer has no lock, and belongs to one goroutine.
package bitio

import "encoding/binary"

// A Reader reads fields from the top bit down. Past the end it returns zeros
// and remembers it, so that a parser checks once.
type Reader struct {
	data []byte
	at   int
}

// NewReader returns a Reader at the first bit of data.
func NewReader(data []byte) Reader {
	return Reader{data: data}
}

// Short reports whether a read has gone past the end.
func (r *Reader) Short() bool {
	return r.at > 8*len(r.data)
}

// Left returns the number of unread bits.
func (r *Reader) Left() int {
	return max(8*len(r.data)-r.at, 0)
}

// Peek returns the next n bits, at most 32, and stays where it is.
func (r *Reader) Peek(n int) uint32 {
	var window uint64
	i := r.at >> 3
	if i+8 <= len(r.data) {
		window = binary.BigEndian.Uint64(r.data[i:])
	} else {
		window = r.tail()
	}
	return uint32(window << (r.at & 7) >> 32 >> (32 - uint(n)))
}

func (r *Reader) tail() uint64 {
	var padded [8]byte
	copy(padded[:], r.data[min(r.at>>3, len(r.data)):])
	return binary.BigEndian.Uint64(padded[:])
}

// Skip passes over n bits.
func (r *Reader) Skip(n int) {
	r.at += n
}

// Uint reads n bits, at most 32.
func (r *Reader) Uint(n int) uint32 {
	v := r.Peek(n)
	r.at += n
	return v
}

// Int reads n bits, at most 32, as an int.
func (r *Reader) Int(n int) int {
	return int(r.Uint(n))
}

// Signed reads n bits, from 1 to 32, in two's complement.
func (r *Reader) Signed(n int) int {
	return int(int32(r.Uint(n)<<(32-n)) >> (32 - n))
}

// Uint64 reads 64 bits.
func (r *Reader) Uint64() uint64 {
	return uint64(r.Uint(32))<<32 | uint64(r.Uint(32))
}

// Flag reads one bit.
func (r *Reader) Flag() bool {
	return r.Uint(1) != 0
}

// Align moves to the next byte boundary.
func (r *Reader) Align() {
	r.at = (r.at + 7) &^ 7
}

// Bytes aligns and reads n bytes, or as many as there are.
func (r *Reader) Bytes(n int) []byte {
	rest := r.Rest()
	r.at += 8 * n
	return rest[:min(n, len(rest))]
}

// Rest aligns and returns the unread bytes, which stay unread.
func (r *Reader) Rest() []byte {
	r.Align()
	return r.data[min(r.at>>3, len(r.data)):]
}

// A Writer appends fields. The zero value is empty.
type Writer struct {
	Data []byte
	// free is the number of unused bits in the last byte.
	free int
}

// Put appends the low n bits of v.
func (w *Writer) Put(n int, v int64) {
	for n > 0 {
		if w.free == 0 {
			w.Data = append(w.Data, 0)
			w.free = 8
		}
		step := min(n, w.free)
		n -= step
		w.free -= step
		w.Data[len(w.Data)-1] |= byte(v>>n&(1<<step-1)) << w.free
	}
}

// Pad fills the last byte with the low bits of v.
func (w *Writer) Pad(v int64) {
	w.Put(w.free, v)
}
