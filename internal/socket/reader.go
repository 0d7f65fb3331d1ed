// Package socket reads and writes TCP streams of video cheaply. Most of a
// relay's time goes into waking threads, so this avoids what wakes them.
//
// It starts no goroutine. A buffered connection is read by one goroutine at a
// time. A Writer has a mutex, so any goroutine may use it.
package socket

import (
	"io"
	"net"
	"os"
	"sync"
	"syscall"
)

const bufferSize = 64 << 10

// buffers are shared, so that a connection holds none between frames.
var buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

// A reader takes all that has arrived in one system call, however little it is asked for.
type reader struct {
	net.Conn
	raw syscall.RawConn
	// attempt is kept, as a method value is an allocation.
	attempt func(fd uintptr) bool

	buffer *[bufferSize]byte
	unread []byte
	err    error
}

// Buffered returns conn with a read buffer, where the system allows.
func Buffered(conn net.Conn) net.Conn {
	r := &reader{Conn: conn, raw: rawOf(conn)}
	if r.raw == nil {
		return conn
	}
	r.attempt = r.fill
	return r
}

func (r *reader) Read(b []byte) (int, error) {
	if len(r.unread) == 0 && r.err == nil {
		if err := r.raw.Read(r.attempt); err != nil {
			return 0, err
		}
	}
	n := copy(b, r.unread)
	r.unread = r.unread[n:]
	if len(r.unread) == 0 {
		r.release()
	}
	return n, r.err
}

// fill reports false if it has to wait for data.
func (r *reader) fill(fd uintptr) bool {
	r.buffer, _ = buffers.Get().(*[bufferSize]byte)
	n, errno := read(fd, r.buffer[:])
	switch {
	case errno == syscall.EAGAIN:
		r.release()
		return false
	case errno != 0:
		r.err = os.NewSyscallError("read", errno)
	case n == 0:
		r.err = io.EOF
	default:
		r.unread = r.buffer[:n]
	}
	return true
}

func (r *reader) release() {
	if r.buffer != nil {
		buffers.Put(r.buffer)
		r.buffer = nil
		r.unread = nil
	}
}
