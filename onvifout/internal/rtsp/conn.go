package rtsp

import (
	"net"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"

	"github.com/onvif-bridge/onvif-bridge/internal/socket"
)

// A conn is a client's connection as gortsplib sees it. Only responses pass
// through its Write.
type conn struct {
	net.Conn
	// writer is shared with the media.
	writer *socket.Writer
	// tcpOnly refuses UDP, which would leave the TLS or the tunnel.
	tcpOnly bool
	nonce   string
	// overdue closes a connection whose first request never ends.
	overdue *time.Timer

	// These finish the current request: before its response is sent, and after.
	beforeResponse func(*base.Response)
	afterResponse  func()
}

func connOf(c *gortsplib.ServerConn) *conn {
	own, _ := c.NetConn().(*conn) // The server is given no other kind.
	return own
}

func (c *conn) Close() error {
	c.overdue.Stop()
	return c.Conn.Close()
}

func (c *conn) Write(response []byte) (int, error) {
	c.overdue.Stop()
	n, err := c.writer.Write(response)
	if after := c.afterResponse; after != nil {
		c.afterResponse = nil
		after()
	}
	return n, err
}
