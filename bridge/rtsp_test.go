package bridge

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/conn"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// A rawRTSP client sends requests as they are written.
type rawRTSP struct {
	url     string
	socket  net.Conn
	in      *conn.Conn
	send    func(request string)
	session string
}

type rtspAnswer struct {
	code   int
	header base.Header
	body   string
}

func dial(t *testing.T, address string) net.Conn {
	t.Helper()
	socket := testkit.Must(net.Dial("tcp", testkit.Must(url.Parse(address)).Host))
	t.Cleanup(func() { socket.Close() })
	testkit.Check(socket.SetDeadline(time.Now().Add(2 * testkit.Patience)))
	return socket
}

func dialRTSP(t *testing.T, address string) *rawRTSP {
	t.Helper()
	socket := dial(t, address)
	return &rawRTSP{
		url: address, socket: socket, in: conn.NewConn(bufio.NewReader(socket), socket),
		send: func(request string) { testkit.Must(io.WriteString(socket, request)) },
	}
}

func (c *rawRTSP) ask(method, suffix, headers string) rtspAnswer {
	login := base64.StdEncoding.EncodeToString([]byte("viewer:" + password))
	c.send(fmt.Sprintf("%s %s%s RTSP/1.0\r\nCSeq: 1\r\nAuthorization: Basic %s\r\n%s%s\r\n", method, c.url, suffix, login, c.session, headers))
	for {
		if response, ok := testkit.Must(c.in.Read()).(*base.Response); ok {
			if session := response.Header["Session"]; session != nil {
				c.session = "Session: " + strings.Split(session[0], ";")[0] + "\r\n"
			}
			return rtspAnswer{int(response.StatusCode), response.Header, string(response.Body)}
		}
	}
}

const overTCP = "Transport: RTP/AVP/TCP;unicast;interleaved=4-5\r\n"

func TestRTSPMethods(t *testing.T) {
	t.Parallel()
	r := startYAML(t, onLoopback+withUsers+simulated(t, "axis"))
	c := dialRTSP(t, r.Cameras[0].RTSP)
	testkit.Equal(t, "refusals", []int{
		c.ask("DESCRIBE", "x", "").code,
		c.ask("DESCRIBE", "/absent", "").code,
		c.ask("DESCRIBE", "", "Require: www.onvif.org/ver20/backchannel\r\n").code,
		c.ask("SETUP", "/trackID=0", "Transport: RTP/AVP;multicast\r\n").code,
	}, []int{404, 404, 551, 461})

	c = dialRTSP(t, r.Cameras[0].RTSP)
	if sdp := c.ask("DESCRIBE", "", "").body; !strings.Contains(sdp, "a=control:*") || !strings.Contains(sdp, "a=recvonly\r\na=control:trackID=1") {
		t.Error(sdp)
	}
	setup, play := c.ask("SETUP", "/trackID=1", overTCP), c.ask("PLAY", "", "")
	first := testkit.Must(c.in.ReadInterleavedFrame())
	info := fmt.Sprintf("url=%s/trackID=1;seq=%d;", c.url, int(first.Payload[2])<<8|int(first.Payload[3]))
	if !strings.Contains(setup.header["Session"][0], ";timeout=") || first.Channel != 4 || !strings.HasPrefix(play.header["RTP-Info"][0], info) ||
		!regexp.MustCompile(`^clock=\d{8}T\d{6}\.\d{3}Z-$`).MatchString(play.header["Range"][0]) {
		t.Error(setup, play, info)
	}
	for _, method := range []string{"SET_PARAMETER", "GET_PARAMETER", "OPTIONS", "PLAY", "PAUSE", "PLAY", "TEARDOWN"} {
		testkit.Equal(t, method, c.ask(method, "", "").code, 200)
	}
	testkit.Equal(t, "readers", r.service.cameras[0].Output().Status().Readers, 0)

	for _, login := range []string{"", "admin:wrong@"} {
		_, err := testkit.TryPlay(strings.Replace(r.Cameras[0].RTSP, "//", "//"+login, 1), testkit.ReaderOptions{})
		testkit.Fails(t, err, "401")
	}
}

func TestTunnel(t *testing.T) {
	t.Parallel()
	r := startYAML(t, onLoopback+withUsers+simulated(t, "axis"))
	address := r.client().Call(t, "tr2:GetStreamUri", tag("Protocol", "RtspOverHttp")+mainProfile).Text("Uri")
	testkit.Equal(t, "the port of SOAP", address, strings.Replace(r.Cameras[0].ONVIF, "onvif/device_service", "axis", 1))
	inTunnel := strings.Replace(address, "http", "rtsp", 1)

	t.Run("ffmpeg", func(t *testing.T) {
		playWithFFmpeg(t, withLogin(inTunnel), "http", pictureSums(t, "-i", testkit.Root("internal/lab/simulator/clip.h264")))
	})
	t.Run("on the RTSP port", func(t *testing.T) { r.play(t, testkit.ReaderOptions{Tunnel: true}).AwaitVideo(t, 3) })
	t.Run("line breaks, and a POST for each request", func(t *testing.T) {
		down := dial(t, address)
		fmt.Fprint(down, "GET /axis HTTP/1.0\r\nx-sessioncookie: c1\r\n\r\n")
		in := bufio.NewReader(down)
		testkit.Equal(t, "type", testkit.Must(http.ReadResponse(in, nil)).Header.Get("Content-Type"), "application/x-rtsp-tunnelled")
		c := &rawRTSP{url: inTunnel, in: conn.NewConn(in, down), send: func(request string) {
			up := dial(t, address)
			defer up.Close()
			fmt.Fprint(up, "POST /axis HTTP/1.0\r\nx-sessioncookie: c1\r\nContent-Length: 32767\r\n\r\n")
			for line := range slices.Chunk([]byte(base64.StdEncoding.EncodeToString([]byte(request))), 18) {
				fmt.Fprintf(up, "%s\r\n", line)
			}
		}}
		testkit.Equal(t, "answers", []int{
			c.ask("SETUP", "/trackID=1", "Transport: RTP/AVP;unicast;client_port=9-10\r\n").code, c.ask("SETUP", "/trackID=1", overTCP).code, c.ask("PLAY", "", "").code,
		}, []int{461, 200, 200})
		testkit.Equal(t, "channel", testkit.Must(c.in.ReadInterleavedFrame()).Channel, 4)

		up := dial(t, address)
		fmt.Fprint(up, "POST /axis HTTP/1.0\r\nx-sessioncookie: c1\r\n\r\n")
		c.send = func(request string) { fmt.Fprint(up, base64.StdEncoding.EncodeToString([]byte(request))) }
		testkit.Equal(t, "TEARDOWN", c.ask("TEARDOWN", "", "").code, 200)
		up.Close()
		testkit.Must(io.Copy(io.Discard, down)) // The end of that POST ends the tunnel.
	})
}
