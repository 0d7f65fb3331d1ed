// Package rtsp serves the virtual cameras' streams. A Server owns the RTSP port,
// the UDP ports, the tunnels and the sessions. A Stream owns one camera's tracks
// and their readers, under one mutex.
//
// gortsplib speaks the protocol, but the media bypasses it: each reader has a
// queue of whole frames here, so that a slow one never gets half a frame and a
// frame costs one write.
//
// Requests come on gortsplib's goroutines, of which each connection and session
// has its own. Frames and documents come on the caller's goroutine, which never
// waits for a client. A reader has a goroutine only while its queue is being emptied.
package rtsp

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/internal/socket"
)

// idleTimeout ends a connection or session that shows no sign of life.
const idleTimeout = time.Minute

// Config configures a Server.
type Config struct {
	Address string
	// RTPPort is the even UDP port for RTP, with RTCP on the next. Zero picks a free pair.
	RTPPort int
	Listen  listen.Options
	Guard   *access.Guard
	Log     zerolog.Logger
}

// A Server serves all streams on one port.
type Server struct {
	config       Config
	port         *listen.Port
	queue        *listen.Queue
	udp          udpPair
	protocol     *gortsplib.Server
	tunnels      *Tunnels
	http         *listen.HTTP
	destinations destinations
	locks        *sessionLocks

	mutex   sync.Mutex
	streams map[string]*Stream
}

// NewServer starts a Server.
func NewServer(config Config) (*Server, error) {
	port, err := listen.Open(config.Address, config.Listen)
	if err != nil {
		return nil, err
	}
	if config.Listen.Listen != nil {
		return serve(config, port, udpPair{}) // What stands for the network has no UDP.
	}
	udp, err := listenUDP(port.Addr().IP, config.RTPPort)
	if err != nil {
		port.Close()
		return nil, err
	}
	return serve(config, port, udp)
}

// serve takes over the ports, and closes them if it fails.
func serve(config Config, port *listen.Port, udp udpPair) (*Server, error) {
	s := &Server{config: config, port: port, udp: udp, queue: listen.NewQueue(port.Addr()), streams: map[string]*Stream{}}
	s.locks = newSessionLocks()
	s.destinations.sessions = map[netip.AddrPort]*session{}
	if err := s.startProtocol(); err != nil {
		s.udp.close()
		port.Close()
		return nil, err
	}

	s.tunnels = &Tunnels{accept: s.accept, log: config.Log, open: map[string]*tunnel{}}
	s.http = listen.NewHTTP(port.Addr(), s.tunnels.Or(http.NotFoundHandler()), config.Log)
	port.Serve(func(c *listen.Conn) {
		if c.IsHTTP() {
			s.http.Handle(c)
		} else {
			s.accept(&conn{Conn: c, writer: socket.NewWriter(c, c.Socket()), tcpOnly: c.Secure})
		}
	})
	return s, nil
}

func (s *Server) startProtocol() error {
	var rtpAddress, rtcpAddress string
	if s.udp[0] != nil {
		rtpAddress = fmt.Sprintf(":%d", s.udp.port())
		rtcpAddress = fmt.Sprintf(":%d", s.udp.port()+1)
	}
	s.protocol = &gortsplib.Server{
		Handler:        &handler{s},
		RTSPAddress:    s.config.Address,
		UDPRTPAddress:  rtpAddress,
		UDPRTCPAddress: rtcpAddress,
		// These only switch multicast on; each camera has its own group.
		MulticastIPRange:  "239.0.0.0/24",
		MulticastRTPPort:  2,
		MulticastRTCPPort: 3,

		IdleTimeout:              idleTimeout,
		WriteTimeout:             listen.WriteTimeout,
		WriteQueueSize:           2,
		DisableRTCPSenderReports: true,
		Listen:                   func(string, string) (net.Listener, error) { return s.queue, nil },
		ListenPacket: func(network, address string) (net.PacketConn, error) {
			switch address {
			case rtpAddress:
				return s.udp[0], nil
			case rtcpAddress:
				return s.udp[1], nil
			}
			return net.ListenPacket(network, address)
		},
	}
	return s.protocol.Start()
}

func (s *Server) accept(c *conn) {
	c.log = s.config.Log.With().Stringer("client", c.RemoteAddr()).Logger()
	c.locks = s.locks
	c.in = bufio.NewReader(c.Conn)
	c.overdue = time.AfterFunc(listen.RequestTimeout, func() { c.Conn.Close() })
	s.queue.Push(c)
}

// Addr returns the address that the server listens on.
func (s *Server) Addr() *net.TCPAddr {
	return s.port.Addr()
}

// Tunnels returns the handler of RTSP over HTTP, for other ports to share.
func (s *Server) Tunnels() *Tunnels {
	return s.tunnels
}

// Close ends every session.
func (s *Server) Close() {
	s.http.Close()
	s.queue.Close()
	s.port.Close()
	s.protocol.Close()
}

// Add serves a stream at its path.
func (s *Server) Add(stream *Stream) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.streams[stream.config.Path] = stream
}

// Remove ends a stream and its sessions.
func (s *Server) Remove(stream *Stream) {
	s.mutex.Lock()
	delete(s.streams, stream.config.Path)
	s.mutex.Unlock()
	stream.close()
}

func (s *Server) stream(name string) *Stream {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.streams[name]
}
