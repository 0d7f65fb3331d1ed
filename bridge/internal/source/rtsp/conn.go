package rtsp

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"net"
)

const (
	frameHeaderSize = 4
	rtpHeaderSize   = 12
)

// A repairingConn hands gortsplib what a camera sends in the one form that it
// takes. Anything else would end the session.
//
//	frame: '$' | channel u8 | length u16 | packet
type repairingConn struct {
	net.Conn
	in       *bufio.Reader
	channels *channels

	// What is read next: all of repaired, and then passing bytes of the connection as they are.
	repaired []byte
	passing  int
}

func newRepairingConn(conn net.Conn, channels *channels) *repairingConn {
	// The connection has a buffer of its own, so this one only has to look ahead.
	return &repairingConn{Conn: conn, in: bufio.NewReaderSize(conn, longestFirstLine), channels: channels}
}

func (c *repairingConn) Read(b []byte) (int, error) {
	for len(c.repaired) == 0 && c.passing == 0 {
		if err := c.advance(); err != nil {
			return 0, err
		}
	}
	if len(c.repaired) > 0 {
		n := copy(b, c.repaired)
		c.repaired = c.repaired[n:]
		return n, nil
	}
	n, err := c.in.Read(b[:min(len(b), c.passing)])
	c.passing -= n
	return n, err
}

// advance takes up the next frame or message, or skips a byte that starts neither.
func (c *repairingConn) advance() error {
	first, err := c.in.Peek(1)
	if err != nil {
		return err
	}
	if first[0] == '$' {
		return c.readFrame()
	}
	c.repaired, err = readMessage(c.in)
	return err
}

func (c *repairingConn) readFrame() error {
	head, err := c.in.Peek(frameHeaderSize)
	if err != nil {
		return err
	}
	size := frameHeaderSize + int(binary.BigEndian.Uint16(head[2:]))
	head, err = c.in.Peek(min(size, frameHeaderSize+rtpHeaderSize))
	if err != nil {
		return err
	}
	switch c.channels.admit(head[1], head[frameHeaderSize:]) {
	case keepPacket:
		c.passing = size
		return nil
	case emptyPacket:
		c.repaired = bytes.Clone(head)
		binary.BigEndian.PutUint16(c.repaired[2:], rtpHeaderSize)
	case dropPacket:
	}
	_, err = c.in.Discard(size)
	return err
}
