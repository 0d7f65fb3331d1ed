package rtsp

import (
	"net"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
)

// A conn is a client's connection as gortsplib sees it. Only responses pass
// through its Write.
type conn struct {
	net.Conn
	// tcpOnly refuses UDP, which would leave the TLS or the tunnel.
	tcpOnly bool
	nonce   string

	// These finish the current request: before its response is sent, and after.
	beforeResponse func(*base.Response)
	afterResponse  func()
}

func connOf(c *gortsplib.ServerConn) *conn {
	own, _ := c.NetConn().(*conn) // The server is given no other kind.
	return own
}

func (c *conn) Write(response []byte) (int, error) {
	n, err := c.Conn.Write(response)
	if after := c.afterResponse; after != nil {
		c.afterResponse = nil
		after()
	}
	return n, err
}
