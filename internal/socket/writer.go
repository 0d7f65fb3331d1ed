package socket

import (
	"bytes"
	"io"
	"net"
	"sync"
	"syscall"
)

// A Writer lets a goroutine that must not wait write to a connection. What
// one call is given is never mixed with what another is.
type Writer struct {
	conn io.Writer
	raw  syscall.RawConn

	mutex sync.Mutex
	// unsent is the end of what TryWrite has accepted.
	unsent []byte
}

// NewWriter returns a Writer for conn. Socket is the connection beneath it,
// or nil if conn changes the bytes, as TLS does.
func NewWriter(conn io.Writer, socket net.Conn) *Writer {
	return &Writer{conn: conn, raw: rawOf(socket)}
}

// Write waits until b, and all accepted before it, has been sent.
func (w *Writer) Write(b []byte) (int, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	unsent := w.unsent
	if unsent != nil {
		w.unsent = nil
		if _, err := w.conn.Write(unsent); err != nil {
			return 0, err
		}
	}
	return w.conn.Write(b)
}

// TryWrite never waits. It accepts all of b or nothing. If it has accepted b
// but not finished, the next Write sends the rest.
func (w *Writer) TryWrite(b []byte) (accepted, finished bool) {
	if w.raw == nil || len(b) == 0 || !w.mutex.TryLock() {
		return false, false
	}
	defer w.mutex.Unlock()
	var n int
	// Whatever fails here fails again in Write, which can report it.
	if w.unsent != nil || w.raw.Control(func(fd uintptr) { n, _ = write(fd, b) }) != nil || n <= 0 {
		return false, false
	}
	if n < len(b) {
		w.unsent = bytes.Clone(b[n:])
	}
	return true, n == len(b)
}
