package rtsp

import (
	"io"
	"net"
	"net/netip"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/pion/rtcp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/internal/listen/listentest"
)

// A memorySocket drops what is sent, and receives what a test puts in its channel as if from port 5001.
type memorySocket struct {
	// UDPConn is nil. It supplies the methods that gortsplib asks for and does not call.
	*net.UDPConn
	port     int
	received chan []byte
	close    func()
}

func newMemorySocket(port int) *memorySocket {
	received := make(chan []byte)
	return &memorySocket{port: port, received: received, close: sync.OnceFunc(func() { close(received) })}
}

func (s *memorySocket) ReadFrom(b []byte) (int, net.Addr, error) {
	datagram, open := <-s.received
	if !open {
		return 0, nil, net.ErrClosed
	}
	return copy(b, datagram), &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 5001}, nil
}

func (s *memorySocket) WriteTo(b []byte, _ net.Addr) (int, error) { return len(b), nil }
func (s *memorySocket) SetWriteDeadline(time.Time) error          { return nil }
func (s *memorySocket) LocalAddr() net.Addr                       { return &net.UDPAddr{Port: s.port} }

func (s *memorySocket) WriteMsgUDPAddrPort(b, _ []byte, _ netip.AddrPort) (int, int, error) {
	return len(b), 0, nil
}

func (s *memorySocket) Close() error {
	s.close()
	return nil
}

// newRigInMemory starts a rig for synctest's clock, and returns the way into its RTCP port.
func newRigInMemory(t *testing.T) (*rig, chan<- []byte) {
	t.Helper()
	listener := listentest.NewListener()
	control := newMemorySocket(8001)
	r := startRig(t, func(config Config) (*Server, error) {
		return serve(config, listen.NewPort(listener, config.Listen), udpPair{newMemorySocket(8000), control})
	})
	r.connect = func() net.Conn {
		conn := listener.Dial()
		testkit.Check(conn.SetDeadline(time.Now().Add(time.Hour)))
		return conn
	}
	return r, control.received
}

func TestIdleAndSlowConnectionsAreClosed(t *testing.T) {
	const options = "OPTIONS * RTSP/1.0\r\nCSeq: 1\r\n\r\n"
	for name, c := range map[string]struct {
		sent string
		want time.Duration
	}{
		"nothing at all":                    {"", 10 * time.Second},
		"a first request that does not end": {"OPTIONS rtsp://", 15 * time.Second},
		"an HTTP request that does not end": {"GET /a HTTP/1.1\r\n", 15 * time.Second},
		"a tunnel without a request":        {"GET /a HTTP/1.0\r\nx-sessioncookie: c\r\n\r\n", 15 * time.Second},
		"idle after an answer":              {options, 60 * time.Second},
		"a later request that does not end": {options + "OPTIONS rtsp://", 60 * time.Second},
	} {
		synctest.Test(t, func(t *testing.T) {
			r, _ := newRigInMemory(t)
			conn := r.dial(t)
			testkit.Must(io.WriteString(conn, c.sent))
			testkit.Equal(t, name, listentest.TimeToHangUp(conn).String(), c.want.String())
		})
	}
}

func TestRTCPAloneKeepsTheSessionAndItsConnection(t *testing.T) {
	report := testkit.Must((&rtcp.ReceiverReport{SSRC: 1}).Marshal())
	for _, transport := range []string{overTCP, "Transport: RTP/AVP;unicast;client_port=5000-5001\r\n"} {
		synctest.Test(t, func(t *testing.T) {
			r, rtcpPort := newRigInMemory(t)
			c := r.dial(t)
			c.play(t, "/a", "0", transport)
			for range 5 {
				time.Sleep(59 * time.Second)
				if transport == overTCP {
					testkit.Check(c.in.WriteInterleavedFrame(&base.InterleavedFrame{Channel: 1, Payload: report}, make([]byte, 100)))
				} else {
					rtcpPort <- report
				}
			}
			c.must(t, "GET_PARAMETER", "/a", "")
			testkit.Equal(t, "readers", r.a.Readers(), 1)

			// Without any sign of life, both end.
			testkit.Equal(t, transport, listentest.TimeToHangUp(c).String(), "1m0s")
			synctest.Wait()
			testkit.Equal(t, "readers at the end", r.a.Readers(), 0)
		})
	}
}

func TestReaderThatDoesNotReadIsClosed(t *testing.T) {
	for _, tunnelled := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			r, _ := newRigInMemory(t)
			connect := r.dial
			if tunnelled {
				connect = r.openTunnel
			}
			c := connect(t)
			c.play(t, "/a", "0", overTCP)
			time.Sleep(5 * time.Second)
			writeFrame(r.a, "unread", true)

			time.Sleep(30*time.Second - time.Millisecond)
			synctest.Wait()
			testkit.Equal(t, "readers just before 30 s", r.a.Readers(), 1)
			time.Sleep(time.Millisecond)
			synctest.Wait()
			testkit.Equal(t, "readers after 30 s", r.a.Readers(), 0)
			testkit.Equal(t, "wait for the hang-up", listentest.TimeToHangUp(c), 0)
		})
	}
}
