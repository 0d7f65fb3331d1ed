package rtsp

import (
	"bufio"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/panics"
	"github.com/onvif-bridge/onvif-bridge/internal/socket"
)

// A conn is a client's connection as gortsplib sees it. Only requests come out
// of its Read, and only responses pass through its Write.
type conn struct {
	net.Conn
	// writer is shared with the media.
	writer *socket.Writer
	// tcpOnly refuses UDP, which would leave the TLS or the tunnel.
	tcpOnly bool
	log     zerolog.Logger
	locks   *sessionLocks
	// overdue closes a connection whose first request never ends.
	overdue *time.Timer
	// played is the last session that was played here.
	played atomic.Pointer[session]
	// finished says that the last request was a TEARDOWN, and has been answered.
	finished atomic.Bool
	// writing is held from a response's first byte until all that follows from it is done.
	writing sync.Mutex

	// These belong to gortsplib's reading goroutine.
	in     *bufio.Reader
	unread []byte

	// The rest belongs to the current request, as there is one at a time.
	login digestLogin
	// sessionID is the last session that an answer has named.
	sessionID string
	// described is the last description, which the SETUPs that follow refer to.
	described *sessionDescription
	// request and cause are for the log, should the request be refused.
	request string
	cause   error
	// These finish the request: before its response is sent, and after.
	beforeResponse func(*base.Response)
	afterResponse  func()
}

func connOf(c *gortsplib.ServerConn) *conn {
	own, _ := c.NetConn().(*conn) // It sees no HTTP, so it makes no connection of its own.
	return own
}

func (c *conn) Close() error {
	c.overdue.Stop()
	return c.Conn.Close()
}

// SetReadDeadline ignores gortsplib, which would hang up on a session that RTCP keeps alive.
// The call does tell that gortsplib is done with the last request.
func (c *conn) SetReadDeadline(time.Time) error {
	c.locks.unlock(c)
	return nil
}

func (c *conn) Read(b []byte) (n int, err error) {
	defer panics.Contain(c.log, func() { err = io.EOF })
	for len(c.unread) == 0 {
		if err := c.awaitMessage(); err != nil {
			return 0, err
		}
		c.unread, err = readMessage(c.in)
		if err != nil {
			return 0, err
		}
	}
	n = copy(b, c.unread)
	c.unread = c.unread[n:]
	return n, nil
}

// awaitMessage waits for a first byte. A session over UDP has a timeout of its own, which closes its connection.
func (c *conn) awaitMessage() error {
	for {
		if err := c.Conn.SetReadDeadline(time.Now().Add(idleTimeout)); err != nil {
			return err
		}
		_, err := c.in.Peek(1)
		s := c.played.Load()
		if !errors.Is(err, os.ErrDeadlineExceeded) || s == nil || !s.isPlayingOverUDP() {
			return err
		}
	}
}

func (c *conn) Write(response []byte) (n int, err error) {
	defer panics.Contain(c.log, func() { err = io.ErrClosedPipe })
	c.writing.Lock()
	defer c.writing.Unlock()
	c.overdue.Stop()
	n, err = c.writer.Write(response)
	if after := c.afterResponse; after != nil {
		c.afterResponse = nil
		after()
	}
	return n, err
}

// refuse returns a response, and keeps its cause for the log.
func (c *conn) refuse(code base.StatusCode, cause error) *base.Response {
	c.cause = cause
	return status(code)
}

func status(code base.StatusCode) *base.Response {
	return &base.Response{StatusCode: code, Header: base.Header{}}
}
