package bridge

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/url"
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

func TestStreamsNeedAUserOfTheConfiguration(t *testing.T) {
	t.Parallel()
	r := startBridge(t, "format: json")
	for _, login := range []string{"", "admin:wrong@"} {
		_, err := testkit.TryPlay(strings.Replace(r.Cameras[0].RTSP, "//", "//"+login, 1), testkit.ReaderOptions{})
		testkit.Fails(t, err, "401")
	}
	testkit.Equal(t, "a viewer", dialRTSP(t, r.Cameras[0].RTSP).ask("DESCRIBE", "", "").code, 200)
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
}
