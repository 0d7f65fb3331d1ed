package rtsp

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/bluenviron/gortsplib/v5/pkg/base"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/listen/listentest"
)

const tunnelPost = "POST /a HTTP/1.0\r\nx-sessioncookie: c1\r\nContent-Length: 32767\r\n\r\n"

// openTunnel returns a client that opens a POST for each request, and breaks its base64 into lines.
func (r *rig) openTunnel(t *testing.T) *client {
	t.Helper()
	c := r.dial(t)
	fmt.Fprint(c, "GET /a HTTP/1.0\r\nx-sessioncookie: c1\r\n\r\n")
	testkit.Equal(t, "type", testkit.Must(http.ReadResponse(bufio.NewReader(c), nil)).Header.Get("Content-Type"), "application/x-rtsp-tunnelled")
	c.send = func(request string) {
		post := r.dial(t)
		defer post.Close()
		fmt.Fprint(post, tunnelPost)
		for line := range slices.Chunk([]byte(base64.StdEncoding.EncodeToString([]byte(request))), 18) {
			fmt.Fprintf(post, "%s\r\n", line)
		}
	}
	return c
}

func TestTunnelWithLineBreaksAndAPostForEachRequest(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	c := r.openTunnel(t)
	testkit.Equal(t, "UDP", c.ask("SETUP", "/a/trackID=1", "Transport: RTP/AVP;unicast;client_port=9-10\r\n").StatusCode, base.StatusUnsupportedTransport)
	c.play(t, "/a", "1", onChannel4)
	testkit.Equal(t, "channel", testkit.Must(c.in.ReadInterleavedFrame()).Channel, 4)

	post := r.dial(t)
	fmt.Fprint(post, tunnelPost)
	c.send = func(request string) { fmt.Fprint(post, base64.StdEncoding.EncodeToString([]byte(request))) }
	c.must(t, "TEARDOWN", "/a", "")
	post.Close()
	c.awaitHangUp(t) // The end of that POST ends the tunnel.
}

func TestRefusedTunnelRequestsLeaveTheTunnelAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, _ := newRigInMemory(t)
		c := r.openTunnel(t)
		for cause, request := range map[string]string{
			"another tunnel has this cookie": "GET /a HTTP/1.0\r\nx-sessioncookie: c1\r\n\r\n",
			"no GET has opened a tunnel":     strings.Replace(tunnelPost, "c1", "c2", 1),
			"the content is not base64":      tunnelPost + "!!!!",
		} {
			refused := r.dial(t)
			fmt.Fprint(refused, request)
			testkit.Equal(t, cause, listentest.TimeToHangUp(refused), 0)
			r.log.Await(t, cause)
		}
		c.must(t, "DESCRIBE", "/a", "")
	})
}

func TestTunnelInsideATunnelCostsOnlyItself(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	inside := func(cookie, content string) *client {
		down := r.dial(t)
		fmt.Fprintf(down, "GET /a HTTP/1.0\r\nx-sessioncookie: %s\r\n\r\n", cookie)
		testkit.Must(http.ReadResponse(bufio.NewReader(down), nil))
		fmt.Fprintf(r.dial(t), "POST /a HTTP/1.0\r\nx-sessioncookie: %s\r\n\r\n%s", cookie, base64.StdEncoding.EncodeToString([]byte(content)))
		return down
	}
	const inner = " /a HTTP/1.0\r\nx-sessioncookie: c\r\nAccept: application/x-rtsp-tunnelled\r\nContent-Type: application/x-rtsp-tunnelled\r\n\r\n"
	get := inside("1", "GET"+inner)
	post := inside("2", "POST"+inner+base64.StdEncoding.EncodeToString([]byte("OPTIONS rtsp://h/a RTSP/1.0\r\nCSeq: 1\r\n\r\n")))
	get.awaitHangUp(t)
	post.awaitHangUp(t)

	r.dial(t).must(t, "DESCRIBE", "/a", "")
	r.log.Await(t, errNotRTSP.Error())
	testkit.Equal(t, "a panic", strings.Contains(r.log.String(), "internal error"), false)
}
