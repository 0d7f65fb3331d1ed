// Package listentest has a listener without sockets, for tests that run on the
// clock of testing/synctest. Any goroutine may call it, and it starts none.
package listentest

import (
	"io"
	"net"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
)

// A Listener is a port in memory. Its connections have no buffer, so a write waits for its reader.
type Listener struct {
	*listen.Queue
}

// NewListener returns a Listener that claims an address on loopback.
func NewListener() Listener {
	return Listener{listen.NewQueue(&net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 8000})}
}

// Dial returns the client's end of a connection, once that has been accepted.
func (l Listener) Dial() net.Conn {
	client, server := net.Pipe()
	l.Push(accepted{Conn: server, local: l.Addr()})
	return client
}

type accepted struct {
	net.Conn
	local net.Addr
}

func (c accepted) LocalAddr() net.Addr {
	return c.local
}

func (accepted) RemoteAddr() net.Addr {
	return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 50000}
}

// TimeToHangUp reads until the other side closes, and returns how long that took. It gives up after an hour.
func TimeToHangUp(conn net.Conn) time.Duration {
	began := time.Now()
	_ = conn.SetReadDeadline(began.Add(time.Hour)) // If it is closed, the read says so.
	_, _ = io.Copy(io.Discard, conn)               // Any error ends the wait.
	return time.Since(began)
}
