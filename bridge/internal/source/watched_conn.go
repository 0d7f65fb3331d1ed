package source

import (
	"errors"
	"net"
	"os"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
)

// headerBytes is how much a source may send before its first picture is due.
const headerBytes = 1024

// A watchedConn fails when its peer has been silent for too long.
type watchedConn struct {
	net.Conn
	timeout time.Duration
	// beforePicture counts down the bytes that may be headers, after which a first picture is waited for.
	beforePicture int
}

func newWatchedConn(conn net.Conn, options Options) *watchedConn {
	c := &watchedConn{Conn: conn, timeout: options.Timeout}
	if options.Video {
		c.beforePicture = headerBytes
	}
	return c
}

func (c *watchedConn) Read(b []byte) (int, error) {
	timeout := c.timeout
	if c.beforePicture > 0 {
		timeout = endpoint.FirstWait(timeout)
	}
	if timeout > 0 {
		if err := c.SetReadDeadline(time.Now().Add(timeout)); err != nil {
			return 0, err
		}
	}
	n, err := c.Conn.Read(b)
	c.beforePicture = max(c.beforePicture-n, 0)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = endpoint.ErrSilent
	}
	return n, err
}
