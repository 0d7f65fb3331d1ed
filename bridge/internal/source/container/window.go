package container

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

const readSize = 16 << 10

// A window is the unread part of a stream. It never waits for more than it is
// asked for, so a live record is delivered as soon as it is whole.
type window struct {
	r io.Reader
	// data is valid until the next fill.
	data   []byte
	buffer []byte
	err    error
}

// fill reads more, and reports false at the end.
func (w *window) fill() bool {
	for w.err == nil {
		if cap(w.data)-len(w.data) < readSize/4 {
			w.buffer = slices.Grow(append(w.buffer[:0], w.data...), max(readSize, len(w.data)))
			w.data = w.buffer
		}
		var n int
		n, w.err = w.r.Read(w.data[len(w.data):cap(w.data)])
		w.data = w.data[:len(w.data)+n]
		if n > 0 {
			return true
		}
	}
	return false
}

// need reports whether n bytes could be had.
func (w *window) need(n int) bool {
	for len(w.data) < n {
		if !w.fill() {
			return false
		}
	}
	return true
}

func (w *window) take(n int) []byte {
	taken := w.data[:n]
	w.data = w.data[n:]
	return taken
}

func (w *window) startsWith(prefix string) bool {
	return bytes.HasPrefix(w.data, []byte(prefix))
}

// find returns the index of the next delimiter at or after from. It returns -1
// at the end of the stream, or once more than limit bytes have none.
func (w *window) find(delimiter string, from, limit int) int {
	for {
		if from < len(w.data) {
			at := bytes.Index(w.data[from:], []byte(delimiter))
			if at >= 0 {
				return from + at
			}
			from = max(from, len(w.data)-len(delimiter)+1)
		}
		if len(w.data) > limit || !w.fill() {
			return -1
		}
	}
}

// skipTo drops everything before the next delimiter, and reports whether there is one.
func (w *window) skipTo(delimiter string) bool {
	for {
		at := w.find(delimiter, 0, readSize)
		if at >= 0 {
			w.take(at)
			return true
		}
		w.take(max(len(w.data)-len(delimiter)+1, 0))
		if w.err != nil {
			return false
		}
	}
}

// Read lets another parser take over.
func (w *window) Read(b []byte) (int, error) {
	if !w.need(1) {
		return 0, w.err
	}
	return copy(b, w.take(min(len(b), len(w.data)))), nil
}

// Err returns what ended the stream, unless that was its proper end.
func (w *window) Err() error {
	if errors.Is(w.err, io.EOF) {
		return nil
	}
	return w.err
}
