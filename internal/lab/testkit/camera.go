package testkit

import (
	"bufio"
	"crypto/md5"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/conn"
	"github.com/bluenviron/gortsplib/v5/pkg/headers"
	"github.com/icholy/digest"
	"github.com/pion/rtp"
)

// Behaviour is how a Camera answers.
type Behaviour struct {
	// Medias is the SDP from the first m= line on. Controls must end in the track's number, unless there is one track.
	Medias string
	// Login is "", "basic", "digest", "qop", "sess" or "sha". The user is admin.
	Login, Password string
	// Timeout is the session's, in seconds.
	Timeout int
	// Refusing closes each connection at once, and Hanging never answers.
	Refusing, Hanging bool
	// Only, if set, is the one transport that it speaks: "TCP" or "UDP".
	Only string
	// Edit, if set, returns what to send in place of an answer.
	Edit func(method base.Method, answer string) string
}

// A Camera is an RTSP server that is told what to send and how to misbehave.
// It is written by hand, since a library would not misbehave.
type Camera struct {
	// Host is its address and port.
	Host string
	// KeepAlives counts the requests that were accepted while playing.
	KeepAlives atomic.Int32
	// Plays counts the sessions that have played, and Answers the client's answers to what Say has asked.
	Plays, Answers atomic.Int32

	udp       *net.UDPConn
	mutex     sync.Mutex
	behaviour Behaviour
	nonce     string
	clients   map[*client]struct{}
}

type client struct {
	conn    net.Conn
	playing bool
	// By track: the channel, or over UDP the port.
	channels, ports map[int]int
}

// NewCamera serves on loopback until the test ends.
func NewCamera(tb testing.TB, behaviour Behaviour) *Camera {
	tb.Helper()
	listener := Listen(tb)
	c := &Camera{Host: listener.Addr().String(), behaviour: behaviour, nonce: rand.Text(), clients: map[*client]struct{}{}}
	c.udp = Must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	tb.Cleanup(func() {
		c.udp.Close()
		c.Reboot(Behaviour{Refusing: true})
	})
	go func() {
		for {
			accepted, err := listener.Accept()
			if err != nil {
				return
			}
			go c.serve(&client{conn: accepted, channels: map[int]int{}, ports: map[int]int{}})
		}
	}()
	return c
}

// URL returns the camera's URL, without credentials.
func (c *Camera) URL() string {
	return "rtsp://" + c.Host + "/stream"
}

// Become changes the behaviour and the nonce, and keeps the connections.
func (c *Camera) Become(behaviour Behaviour) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.behaviour = behaviour
	c.nonce = rand.Text()
}

// Reboot changes the behaviour and drops the connections.
func (c *Camera) Reboot(behaviour Behaviour) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.behaviour = behaviour
	for cl := range c.clients {
		cl.conn.Close()
	}
	clear(c.clients)
}

// Playing reports whether anyone is listening.
func (c *Camera) Playing() bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for cl := range c.clients {
		if cl.playing {
			return true
		}
	}
	return false
}

// Send sends packets of a track to all who play it.
func (c *Camera) Send(track int, packets ...*rtp.Packet) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for cl := range c.clients {
		for _, packet := range packets {
			packet.Version = 2
			data := Must(packet.Marshal())
			// A client that has gone is noticed by serve.
			if channel, ok := cl.channels[track]; ok && cl.playing && !c.behaviour.Hanging {
				_, _ = cl.conn.Write(Must(base.InterleavedFrame{Channel: channel, Payload: data}.Marshal()))
			} else if port, ok := cl.ports[track]; ok && cl.playing {
				_, _ = c.udp.WriteToUDP(data, &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port})
			}
		}
	}
}

// Say sends text on the connections that play.
func (c *Camera) Say(text string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for cl := range c.clients {
		if cl.playing {
			_, _ = io.WriteString(cl.conn, text) // A client that has gone is noticed by serve.
		}
	}
}

func (c *Camera) serve(cl *client) {
	defer cl.conn.Close()
	c.mutex.Lock()
	refusing := c.behaviour.Refusing
	c.clients[cl] = struct{}{}
	c.mutex.Unlock()

	for rtsp := conn.NewConn(bufio.NewReader(cl.conn), cl.conn); !refusing; {
		message, err := rtsp.Read()
		if err != nil {
			break
		}
		c.mutex.Lock()
		if request, ok := message.(*base.Request); ok && !c.behaviour.Hanging {
			response := c.answer(cl, request)
			response.Header["CSeq"] = request.Header["CSeq"]
			text := response.String()
			if c.behaviour.Edit != nil {
				text = c.behaviour.Edit(request.Method, text)
			}
			_, _ = io.WriteString(cl.conn, text) // The next read fails too.
		}
		if _, ok := message.(*base.Response); ok {
			c.Answers.Add(1)
		}
		c.mutex.Unlock()
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	delete(c.clients, cl)
}

func (c *Camera) answer(cl *client, request *base.Request) *base.Response {
	response := &base.Response{StatusCode: base.StatusOK, Header: base.Header{}}
	if challenge := c.challenge(request); challenge != "" {
		response.StatusCode = base.StatusUnauthorized
		response.Header["WWW-Authenticate"] = base.HeaderValue{challenge}
		return response
	}
	session := base.HeaderValue{"1234;timeout=" + strconv.Itoa(c.behaviour.Timeout)}
	switch request.Method {
	case base.Describe:
		response.Header["Content-Type"] = base.HeaderValue{"application/sdp"}
		response.Body = []byte("v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=camera\r\nt=0 0\r\n" + strings.ReplaceAll(c.behaviour.Medias, "\n", "\r\n"))
	case base.Setup:
		var transport headers.Transport
		Check(transport.Unmarshal(request.Header["Transport"]))
		location := request.URL.String()
		if !strings.HasPrefix(request.URL.Path, "/stream") && !strings.HasPrefix(request.URL.Path, "/track") {
			response.StatusCode = base.StatusNotFound
			break
		}
		if c.behaviour.Only != "" && (c.behaviour.Only == "TCP") != (transport.InterleavedIDs != nil) {
			response.StatusCode = base.StatusUnsupportedTransport
			break
		}
		track, _ := strconv.Atoi(location[len(location)-1:])
		if transport.InterleavedIDs != nil {
			cl.channels[track] = transport.InterleavedIDs[0]
		} else {
			cl.ports[track] = transport.ClientPorts[0]
		}
		response.Header["Transport"] = transport.Marshal()
		response.Header["Session"] = session
	case base.Play:
		c.Plays.Add(1)
		cl.playing = true
		response.Header["Session"] = session
	default:
		if cl.playing {
			c.KeepAlives.Add(1)
		}
	}
	return response
}

// challenge returns "" for a request that may pass.
func (c *Camera) challenge(request *base.Request) string {
	b := &c.behaviour
	var given headers.Authorization
	switch {
	case b.Login == "":
		return ""
	case b.Login == "basic" && given.Unmarshal(request.Header["Authorization"]) == nil && given.BasicPass == b.Password:
		return ""
	case b.Login == "basic":
		return `Basic realm="camera"`
	}
	return DigestChallenge(strings.Join(request.Header["Authorization"], ""), string(request.Method), c.nonce, b.Password, b.Login)
}

// DigestChallenge returns "" if an Authorization header proves admin's password. The form is digest, qop, sess or sha.
func DigestChallenge(authorization, method, nonce, password, form string) string {
	challenge := &digest.Challenge{Realm: "camera", Nonce: nonce}
	text := fmt.Sprintf(`Digest realm="camera", nonce=%q`, nonce)
	if form != "digest" {
		challenge.QOP = []string{"auth"}
		text += `, qop="auth"`
	}
	switch form {
	case "sess":
		text += ", algorithm=MD5-sess"
	case "sha":
		challenge.Algorithm = "SHA-256"
		text += ", algorithm=SHA-256"
	}
	given, err := digest.ParseCredentials(authorization)
	if err != nil || form == "sess" && given.Algorithm != "MD5-sess" {
		return text
	}
	options := digest.Options{Method: method, URI: given.URI, Count: given.Nc, Cnonce: given.Cnonce, Username: "admin", Password: password}
	if form == "sess" {
		user := md5.Sum([]byte("admin:camera:" + password))
		options.A1 = fmt.Sprintf("%x", md5.Sum(fmt.Appendf(nil, "%x:%s:%s", user, nonce, given.Cnonce)))
	}
	want := Must(digest.Digest(challenge, options))
	if given.Response != want.Response {
		return text
	}
	return ""
}
