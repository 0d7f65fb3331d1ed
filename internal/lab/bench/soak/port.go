package soak

import (
	"net"
	"sync"
	"time"
)

// A port is a listener that can fail. It keeps its number while it is down, so that no other program gets it.
type port struct {
	net.Listener

	mutex    sync.Mutex
	isDown   bool
	conns    map[*portConn]bool
	accepted int
}

func listen() (*port, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	return &port{Listener: listener, conns: map[*portConn]bool{}}, err
}

// Accept hangs up on all who come while the port is down.
func (p *port) Accept() (net.Conn, error) {
	for {
		conn, err := p.Listener.Accept()
		if err != nil {
			return nil, err
		}
		kept := &portConn{conn, p}
		if p.admit(kept) {
			return kept, nil
		}
		conn.Close()
	}
}

func (p *port) admit(conn *portConn) bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if !p.isDown {
		p.conns[conn] = true
		p.accepted++
	}
	return !p.isDown
}

// acceptAll is for a port that only sends. It returns when the port is closed.
func (p *port) acceptAll() {
	for {
		if _, err := p.Accept(); err != nil {
			return
		}
	}
}

// connections counts those that have been accepted so far.
func (p *port) connections() int {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.accepted
}

// setDown also drops the connections that there are.
func (p *port) setDown(isDown bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.isDown = isDown
	for conn := range p.conns {
		conn.Conn.Close()
	}
	clear(p.conns)
}

// send writes to every connection, and drops those that fail.
func (p *port) send(data []byte) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for conn := range p.conns {
		_ = conn.SetWriteDeadline(time.Now().Add(patience)) // If it is closed, the write says so.
		if _, err := conn.Write(data); err != nil {
			conn.Conn.Close()
			delete(p.conns, conn)
		}
	}
}

type portConn struct {
	net.Conn
	port *port
}

func (c *portConn) Close() error {
	c.port.mutex.Lock()
	defer c.port.mutex.Unlock()
	delete(c.port.conns, c)
	return c.Conn.Close()
}
