package listen

import (
	"io"
	"net"
)

// A Conn is a connection whose first bytes are known.
type Conn struct {
	net.Conn
	// Head is what Read will return first.
	Head [4]byte
	// Secure says that the connection is inside TLS.
	Secure bool

	read int
}

func peek(conn net.Conn) (*Conn, error) {
	c := &Conn{Conn: conn}
	_, err := io.ReadFull(conn, c.Head[:])
	return c, err
}

func (c *Conn) Read(b []byte) (int, error) {
	if c.read < len(c.Head) {
		n := copy(b, c.Head[c.read:])
		c.read += n
		return n, nil
	}
	return c.Conn.Read(b)
}

// Socket returns the connection beneath, or nil if TLS lies between.
func (c *Conn) Socket() net.Conn {
	if plain, ok := c.Conn.(*counted); ok {
		return plain.Conn
	}
	return nil
}

// IsHTTP reports whether the connection starts with a GET or POST request.
func (c *Conn) IsHTTP() bool {
	return string(c.Head[:]) == "GET " || string(c.Head[:]) == "POST"
}
