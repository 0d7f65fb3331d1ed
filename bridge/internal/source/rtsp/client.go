package rtsp

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
	"github.com/onvif-bridge/onvif-bridge/internal/socket"
	"github.com/onvif-bridge/onvif-bridge/internal/trust"
)

// newClient returns a gortsplib client that reads the camera through the bridge's repairs.
func (s *session) newClient() *gortsplib.Client {
	login := &digestLogin{address: s.address}
	return &gortsplib.Client{
		Scheme:    s.address.Scheme(),
		Host:      s.address.URL().Host,
		Protocol:  &s.protocol,
		UserAgent: "onvif-bridge",
		// Silence is for watch to judge, and slow answers for the timer of that name.
		ReadTimeout:           365 * 24 * time.Hour,
		InitialUDPReadTimeout: time.Hour,
		WriteTimeout:          endpoint.ConnectTimeout,
		WriteQueueSize:        8,
		AnyPortEnable:         true,
		DialContext:           s.dial,
		DialTLSContext:        s.dialTLS,
		ListenPacket:          s.listen,
		OnRequest: func(request *base.Request) {
			login.onRequest(request)
			s.noteRequest(request)
		},
		OnResponse: func(response *base.Response) {
			defer panics.Recover(s.fail) // This is gortsplib's goroutine.
			s.slowAnswer.Stop()
			login.onResponse(response)
			s.responses.repair(response)
		},
		OnServerResponse: func(response *base.Response) {
			if s.responses.session != "" {
				response.Header["Session"] = base.HeaderValue{s.responses.session}
			}
		},
		OnPacketsLost: func(uint64) {}, // The tracks count gaps themselves.
		OnDecodeError: func(err error) {
			s.mutex.Lock()
			defer s.mutex.Unlock()
			s.tracks.Sink.Damaged(err)
		},
	}
}

// noteRequest gives each step the whole timeout. Keep-alives need no answer.
func (s *session) noteRequest(request *base.Request) {
	isKeepAlive := s.playing && request.Method != base.Play
	if isKeepAlive {
		return
	}
	s.responses.request = request
	s.slowAnswer.Reset(s.answerTimeout())
	if request.Method == base.Play {
		s.playing = true
		s.channels.open.Store(s.protocol == gortsplib.ProtocolTCP)
	}
}

func (s *session) answerTimeout() time.Duration {
	return max(s.tracks.Options.Timeout, endpoint.DefaultTimeout)
}

func (s *session) giveUp() {
	s.fail(fmt.Errorf("the source does not answer RTSP requests within %s; %s", s.answerTimeout(), endpoint.SlowAdvice))
}

func (s *session) connect(ctx context.Context, network, hostPort string) (net.Conn, error) {
	conn, err := s.address.Dial(ctx, network, hostPort)
	if err != nil {
		return nil, err
	}
	s.camera = conn.RemoteAddr().(*net.TCPAddr).IP
	s.responses.session = "" // A redirect starts anew.
	return socket.Buffered(conn), nil
}

func (s *session) dial(ctx context.Context, network, hostPort string) (net.Conn, error) {
	conn, err := s.connect(ctx, network, hostPort)
	if err != nil {
		return nil, err
	}
	return newRepairingConn(conn, &s.channels), nil
}

func (s *session) dialTLS(ctx context.Context, network, hostPort string) (net.Conn, error) {
	conn, err := s.connect(ctx, network, hostPort)
	if err != nil {
		return nil, err
	}
	config := trust.Config(s.tracks.Options.Fingerprint)
	config.ServerName = s.address.URL().Hostname()
	return newRepairingConn(tls.Client(conn, config), &s.channels), nil
}

// listen opens the two ports of a track. RTP's is the even one.
func (s *session) listen(network, address string) (net.PacketConn, error) {
	opened, err := listenUDP(network, address)
	if err != nil {
		return nil, err
	}
	s.sockets[opened.LocalAddr().(*net.UDPAddr).Port%2] = opened
	return opened, nil
}
