// Package listen accepts TCP connections: a limited number, with or without
// TLS, and only those that speak up in time. It also serves HTTP on them, with
// the timeouts that all ports share.
//
// A Port owns its listener and its open connections. It has one goroutine that
// accepts, and one for each connection until that is handed on. An HTTP server
// has a goroutine for each connection.
package listen

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/panics"
)

// greetingTimeout is how long a new connection may stay silent.
const greetingTimeout = 10 * time.Second

// Options say what a Port accepts.
type Options struct {
	MaxConnections int
	// TLS, if set, is offered on the same port as plain text.
	TLS *tls.Config
	// RequireTLS refuses plain text.
	RequireTLS bool
	Log        zerolog.Logger
	// Listen, if set, stands for the network.
	Listen func(address string) (net.Listener, error)
}

// A Port hands its connections to a function.
type Port struct {
	listener net.Listener
	options  Options
	warnings zerolog.Sampler
	routines sync.WaitGroup

	mutex sync.Mutex
	open  map[*counted]struct{}
}

// Open starts to listen. Nothing is accepted before Serve.
func Open(address string, options Options) (*Port, error) {
	listen := options.Listen
	if listen == nil {
		listen = func(address string) (net.Listener, error) { return net.Listen("tcp", address) }
	}
	listener, err := listen(address)
	if err != nil {
		return nil, err
	}
	return NewPort(listener, options), nil
}

// NewPort is Open for a listener that exists already. Its addresses must be TCP addresses.
func NewPort(listener net.Listener, options Options) *Port {
	warnings := &zerolog.BurstSampler{Burst: 1, Period: time.Minute}
	return &Port{listener: listener, options: options, warnings: warnings, open: map[*counted]struct{}{}}
}

// Addr returns the address that the port listens on.
func (p *Port) Addr() *net.TCPAddr {
	address, _ := p.listener.Addr().(*net.TCPAddr)
	return address
}

// Serve calls handle, in a goroutine, for each connection once it has sent something.
func (p *Port) Serve(handle func(*Conn)) {
	p.routines.Go(func() {
		for {
			conn, err := p.listener.Accept()
			if errors.Is(err, net.ErrClosed) {
				return
			}
			if err != nil {
				// Descriptors may have run out, and will come back.
				p.warn().Err(err).Msg("cannot accept connections")
				time.Sleep(100 * time.Millisecond)
			} else if c := p.admit(conn); c != nil {
				p.routines.Go(func() { p.greet(c, handle) })
			}
		}
	})
}

// warn is a warning once a minute, and at debug level in between.
func (p *Port) warn() *zerolog.Event {
	if p.warnings.Sample(zerolog.WarnLevel) {
		return p.options.Log.Warn()
	}
	return p.options.Log.Debug()
}

func (p *Port) admit(conn net.Conn) *counted {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.open == nil || len(p.open) >= p.options.MaxConnections {
		p.warn().Stringer("client", conn.RemoteAddr()).Int("limit", p.options.MaxConnections).Stringer("port", p.Addr()).
			Msg("connection refused: there are too many")
		conn.Close()
		return nil
	}
	c := &counted{Conn: conn, port: p}
	p.open[c] = struct{}{}
	return c
}

func (p *Port) greet(raw *counted, handle func(*Conn)) {
	const tlsHandshake = 0x16
	defer panics.Contain(p.options.Log, func() { raw.Close() })
	_ = raw.SetDeadline(time.Now().Add(greetingTimeout)) // If it is closed, the read says so.
	c, err := peek(raw)
	if err == nil && c.Head[0] == tlsHandshake && p.options.TLS != nil {
		c, err = peek(tls.Server(c, p.options.TLS))
		c.Secure = true
	}
	if err == nil && p.options.RequireTLS && !c.Secure {
		p.warn().Stringer("client", raw.RemoteAddr()).Msg("connection refused: TLS is required")
		raw.Close()
		return
	}
	if err != nil && !errors.Is(err, io.EOF) {
		p.options.Log.Debug().Stringer("client", raw.RemoteAddr()).Err(err).Msg("connection refused")
	}
	if err != nil || raw.SetDeadline(time.Time{}) != nil {
		raw.Close()
		return
	}
	handle(c)
}

// Close closes the port and all its connections.
func (p *Port) Close() {
	p.listener.Close()
	p.mutex.Lock()
	open := p.open
	p.open = nil
	p.mutex.Unlock()
	for c := range open {
		c.Conn.Close()
	}
	p.routines.Wait()
}

// A counted connection gives its place back when it is closed.
type counted struct {
	net.Conn
	port *Port
}

func (c *counted) Close() error {
	c.port.mutex.Lock()
	delete(c.port.open, c)
	c.port.mutex.Unlock()
	return c.Conn.Close()
}
