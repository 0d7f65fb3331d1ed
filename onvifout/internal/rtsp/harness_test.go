package rtsp

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	rtspconn "github.com/bluenviron/gortsplib/v5/pkg/conn"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"
	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
)

const (
	overTCP    = "Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n"
	onChannel4 = "Transport: RTP/AVP/TCP;unicast;interleaved=4-5\r\n"
	// These are ann:p and bob:p.
	asAnn = "Authorization: Basic YW5uOnA=\r\n"
	asBob = "Authorization: Basic Ym9iOnA=\r\n"
)

var (
	h264   = &media.Track{Codec: media.H264, Format: &format.H264{PayloadTyp: 96, PacketizationMode: 1}, Width: 640, Height: 360}
	layout = Layout{Profiles: []Profile{{Token: "main", Slots: []Slot{MainVideo, Metadata}}}}
)

// A rig is a server with the cameras a and b.
type rig struct {
	*Server
	a, b *Stream
	log  *testkit.Buffer
	// connect returns a connection that has a deadline.
	connect func() net.Conn
}

func newStream(name string, log zerolog.Logger) *Stream {
	losses := loss.NewAccount(log)
	s := NewStream(StreamConfig{Name: name, Path: name, Videos: 1, Broker: events.NewBroker(losses, log), Losses: losses, Log: log})
	s.SetLayout(layout)
	writeFrame(s, name, true)
	return s
}

// newRig starts a rig on loopback.
func newRig(t *testing.T) *rig {
	t.Helper()
	r := startRig(t, NewServer)
	r.connect = func() net.Conn {
		socket := testkit.Must(net.Dial("tcp", r.Addr().String()))
		testkit.Check(socket.SetDeadline(time.Now().Add(testkit.Patience)))
		return socket
	}
	return r
}

func startRig(t *testing.T, start func(Config) (*Server, error)) *rig {
	t.Helper()
	r := &rig{log: &testkit.Buffer{}}
	log := zerolog.New(r.log)
	users := []access.User{{Name: "ann", Password: "p", Role: access.Viewer}, {Name: "bob", Password: "p", Role: access.Viewer}}
	r.Server = testkit.Must(start(Config{
		Address: "127.0.0.1:0", Listen: listen.Options{MaxConnections: 64},
		Guard: access.NewGuard(access.Policy{Users: users}, log), Log: log,
	}))
	t.Cleanup(r.Close)
	r.a = newStream("a", log)
	r.b = newStream("b", log)
	r.Add(r.a)
	r.Add(r.b)
	return r
}

func frameAt(at time.Time, payload string, key bool) *media.Unit {
	return &media.Unit{
		Track: h264, Key: key, Time: at, Timestamp: uint32(at.UnixMicro() * 9 / 100),
		Packets: []*rtp.Packet{{Header: rtp.Header{Marker: true}, Payload: []byte(payload)}},
	}
}

func writeFrame(s *Stream, payload string, key bool) {
	s.WriteUnit(MainVideo, frameAt(time.Now(), payload, key))
}

// A client sends requests as they are written.
type client struct {
	net.Conn
	in      *rtspconn.Conn
	base    string
	login   string
	session string
	// send, if set, carries the requests instead of the connection.
	send func(request string)
}

func (r *rig) dial(t *testing.T) *client {
	t.Helper()
	socket := r.connect()
	t.Cleanup(func() { socket.Close() })
	return &client{Conn: socket, in: rtspconn.NewConn(bufio.NewReader(socket), socket), base: "rtsp://" + r.Addr().String(), login: asAnn}
}

func (c *client) ask(method, path, headers string) *base.Response {
	request := fmt.Sprintf("%s %s%s RTSP/1.0\r\nCSeq: 1\r\n%s%s%s\r\n", method, c.base, path, c.login, c.session, headers)
	if c.send != nil {
		c.send(request)
	} else {
		testkit.Must(io.WriteString(c, request))
	}
	for {
		response, ok := testkit.Must(c.in.Read()).(*base.Response)
		if !ok {
			continue
		}
		if session := response.Header["Session"]; session != nil {
			c.session = "Session: " + strings.Split(session[0], ";")[0] + "\r\n"
		}
		return response
	}
}

func (c *client) must(t *testing.T, method, path, headers string) *base.Response {
	t.Helper()
	response := c.ask(method, path, headers)
	if response.StatusCode != base.StatusOK {
		t.Fatalf("%s %s: %d", method, path, response.StatusCode)
	}
	return response
}

func (c *client) play(t *testing.T, camera, track, transport string) *base.Response {
	t.Helper()
	c.must(t, "SETUP", camera+"/trackID="+track, transport)
	return c.must(t, "PLAY", camera, "")
}

// packet returns the next RTP packet of the first track.
func (c *client) packet() *rtp.Packet {
	for {
		frame := testkit.Must(c.in.ReadInterleavedFrame())
		if frame.Channel == 0 {
			var packet rtp.Packet
			testkit.Check(packet.Unmarshal(frame.Payload))
			return packet.Clone()
		}
	}
}

// document returns the next document of the first track.
func (c *client) document() string {
	var document []byte
	for {
		packet := c.packet()
		document = append(document, packet.Payload...)
		if packet.Marker {
			return string(document)
		}
	}
}

func (c *client) awaitHangUp(t *testing.T) {
	t.Helper()
	_, err := io.Copy(io.Discard, c.Conn)
	if err != nil && strings.Contains(err.Error(), "timeout") {
		t.Fatal("the connection stays open")
	}
}

// udpPorts returns a client's sockets, and its Transport header.
func udpPorts(t *testing.T) (udpPair, string) {
	t.Helper()
	pair := testkit.Must(listenUDP(net.IPv4(127, 0, 0, 1), 0))
	t.Cleanup(pair.close)
	testkit.Check(pair[0].SetDeadline(time.Now().Add(testkit.Patience)))
	return pair, fmt.Sprintf("Transport: RTP/AVP;unicast;client_port=%d-%d\r\n", pair.port(), pair.port()+1)
}
