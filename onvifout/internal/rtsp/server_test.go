package rtsp

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/auth"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/headers"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

func TestPanicCostsOnlyItsConnection(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	other := r.dial(t)
	other.play(t, "/a", "0", overTCP)

	r.a.Publish(&metadata.Document{Events: []metadata.Event{state("x", metadata.Initialized)}}, time.Now())
	broken := layout
	broken.Selection.Events = func(*metadata.Event) bool { panic("in a handler") }
	r.a.SetLayout(broken)
	victim := r.dial(t)
	victim.must(t, "SETUP", "/a/trackID=1", overTCP)
	fmt.Fprintf(victim, "PLAY %s/a RTSP/1.0\r\nCSeq: 1\r\n%s\r\n", victim.base, victim.session)
	victim.awaitHangUp(t)
	r.log.Await(t, "in a handler")

	testkit.Eventually(t, "its session to end", func() bool { return r.a.Readers() == 1 })
	writeFrame(r.a, "after", true)
	testkit.Equal(t, "the other reader", string(other.packet().Payload), "after")
}

func TestRefusedSetupBindsNoCamera(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	c := r.dial(t)
	testkit.Equal(t, "multicast", c.ask("SETUP", "/a/trackID=0", "Transport: RTP/AVP;multicast\r\n").StatusCode, base.StatusUnsupportedTransport)
	c.play(t, "/b", "0", overTCP)
	writeFrame(r.a, "a", true)
	writeFrame(r.b, "b", true)
	testkit.Equal(t, "camera", string(c.packet().Payload), "b")
	r.log.Await(t, "has no `multicast:` group")
}

// yellowstone does this.
func TestPlayAtATracksOwnURL(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	for _, path := range []string{"/a/trackID=0", "/a/main/trackID=0", "/a?x=1/trackID=0"} {
		c := r.dial(t)
		c.must(t, "SETUP", path, overTCP)
		var info headers.RTPInfo
		testkit.Check(info.Unmarshal(c.must(t, "PLAY", path, "").Header["RTP-Info"]))
		testkit.Equal(t, "RTP-Info", info[0].URL, c.base+path)
		c.must(t, "PAUSE", path, "")
		c.must(t, "TEARDOWN", path, "")
	}
}

func TestRTPInfoStandsForTheStartOfRange(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	time.Sleep(30 * time.Millisecond)
	c := r.dial(t)
	response := c.play(t, "/a", "0", overTCP)
	start := testkit.Must(time.Parse("clock=20060102T150405.000Z-", response.Header["Range"][0]))
	var info headers.RTPInfo
	testkit.Check(info.Unmarshal(response.Header["RTP-Info"]))

	frame := frameAt(time.Now(), "next", true)
	r.a.WriteUnit(MainVideo, frame)
	byTimestamp := time.Duration(int32(c.packet().Timestamp-*info[0].Timestamp)) * time.Second / 90000
	if off := frame.Time.Sub(start) - byTimestamp; off.Abs() > time.Millisecond || byTimestamp < 0 {
		t.Errorf("the frame is %s after RTP-Info, which is off by %s", byTimestamp, off)
	}
}

func TestClientThatReturnsOnTheSamePortsGetsOneStream(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ports, transport := udpPorts(t)
	r.dial(t).play(t, "/a", "0", transport)

	stranger := r.dial(t)
	stranger.login = asBob
	stranger.must(t, "SETUP", "/a/trackID=0", transport)
	testkit.Equal(t, "another user", stranger.ask("PLAY", "/a", "").StatusCode, base.StatusUnsupportedTransport)

	r.dial(t).play(t, "/b", "0", transport)
	testkit.Eventually(t, "the old session to end", func() bool { return r.a.Readers() == 0 })
	writeFrame(r.a, "a", true)
	writeFrame(r.b, "b", true)
	datagram := make([]byte, 100)
	n, _, err := ports[0].ReadFrom(datagram)
	testkit.Check(err)
	testkit.Equal(t, "camera", string(datagram[12:n]), "b")
}

func TestRemovedUsersSessionsEnd(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	_, transport := udpPorts(t)
	tcp, udp, kept := r.dial(t), r.dial(t), r.dial(t)
	kept.login = asBob
	tcp.play(t, "/a", "0", overTCP)
	udp.play(t, "/a", "0", transport)
	udp.Close() // Its session outlives that.
	kept.play(t, "/a", "0", overTCP)

	r.config.Guard.SetPolicy(access.Policy{Users: r.config.Guard.Policy().Users[1:]})
	tcp.awaitHangUp(t)
	testkit.Eventually(t, "two sessions to end", func() bool { return r.a.Readers() == 1 })
	kept.must(t, "GET_PARAMETER", "/a", "")
}

func TestSessionKeepsTheCompressionThatItWasToldOf(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	playing, described, later := r.dial(t), r.dial(t), r.dial(t)
	playing.play(t, "/a", "1", overTCP)
	described.must(t, "DESCRIBE", "/a", "")

	compressed := layout
	compressed.Gzip = true
	r.a.SetLayout(compressed)
	described.play(t, "/a", "1", overTCP)
	testkit.Equal(t, "SDP", strings.Contains(string(later.must(t, "DESCRIBE", "/a", "").Body), gzipEncoding), true)
	later.play(t, "/a", "1", overTCP)
	r.a.Publish(&metadata.Document{Scene: &metadata.Scene{}}, time.Now())
	for range 2 {
		testkit.Equal(t, "first bytes", []string{playing.document()[:2], described.document()[:2], later.document()[:2]}, []string{"<?", "<?", "\x1F\x8B"})
	}
}

func TestOldDigestIsNoWrongPassword(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	c := r.dial(t)
	c.login = ""
	sender := auth.Sender{WWWAuth: c.ask("DESCRIBE", "/a", "").Header["WWW-Authenticate"], User: "ann", Pass: "p"}
	testkit.Check(sender.Initialize())
	describe := &base.Request{Method: base.Describe, URL: testkit.Must(base.ParseURL(c.base + "/a"))}
	sender.AddAuthorization(describe)
	c.login = "Authorization: " + describe.Header["Authorization"][0] + "\r\n"
	c.must(t, "DESCRIBE", "/a", "")
	c.must(t, "SETUP", "/a/trackID=0", overTCP) // media-stream-library repeats its last header.

	again := r.dial(t)
	again.login = c.login
	challenge := again.ask("DESCRIBE", "/a", "").Header["WWW-Authenticate"][0]
	testkit.Equal(t, "on another connection", strings.HasSuffix(challenge, "stale=true"), true)
	r.log.Await(t, "nonce is stale")
	testkit.Equal(t, "a wrong password in the log", strings.Contains(r.log.String(), "wrong"), false)
}

func TestUntidyClientsAreServed(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	c := r.dial(t)
	c.play(t, "/a", "0", overTCP)
	c.must(t, "PAUSE", "/a", "")
	for name, message := range map[string]string{
		"RTCP during a pause":  "$\x01\x00\x04abcdOPTIONS * RTSP/1.0\r\nCSeq: 1\r\n\r\n",
		"lines that end in LF": "\n\nOPTIONS * RTSP/1.0\nCSeq: 1\n\n",
		"a body":               "SET_PARAMETER " + c.base + "/a RTSP/1.0\r\nCSeq: 1\r\ncontent-length: 4\r\n\r\nGET ",
	} {
		testkit.Must(io.WriteString(c, message))
		testkit.Equal(t, name, testkit.Must(c.in.ReadResponse()).StatusCode, base.StatusOK)
	}
	c.must(t, "PLAY", "/a", "")
}

func TestLargeRequestsAreRefusedUnread(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	for _, rest := range []string{"Content-Length: 100000\r\n", strings.Repeat("X: "+strings.Repeat("x", 1000)+"\r\n", 9)} {
		c := r.dial(t)
		testkit.Must(io.WriteString(c, "OPTIONS * RTSP/1.0\r\nCSeq: 1\r\n"+rest))
		c.awaitHangUp(t)
	}
	testkit.Eventually(t, "two refusals", func() bool { return strings.Count(r.log.String(), errRequestSize.Error()) == 2 })
}
