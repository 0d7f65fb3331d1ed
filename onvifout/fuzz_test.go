package onvifout

import (
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// These targets play scripts to a running server. A script is steps between
// bars. A step's first character chooses one of four connections, and the rest
// is sent there; if there is no rest, the connection is closed.
//
// In a step, $LOGIN is an operator's credentials and $SESSION the last session or
// subscription that the server has named. The bridge is made to send only to the test's own ports.
const (
	asOperator = "Authorization: Basic b3A6cA=="
	maxSteps   = 12
	// stepWait is how long a step waits for an answer. A late one only changes the course of the script.
	stepWait = 3 * time.Millisecond
)

var (
	sessionName = regexp.MustCompile(`(?:Session: |/subscription/)(\w+)`)
	clientPorts = regexp.MustCompile(`(?i)client_port[^;,\r\n]*`)
)

// A fuzzed server has one camera with video.
type fuzzed struct {
	camera      virtual.Camera
	frame       *media.Unit
	rtsp, onvif string
	errors      *testkit.Buffer
	udpPort     int
	consumer    string
}

func startFuzzed(f *testing.F) *fuzzed {
	f.Helper()
	z := &fuzzed{errors: &testkit.Buffer{}}
	log := zerolog.New(z.errors).Level(zerolog.ErrorLevel)
	users := []access.User{{Name: "op", Password: "p", Role: access.Operator}, {Name: "check", Password: "p", Role: access.Viewer}}
	running := testkit.Must(NewServer(virtual.ServerConfig{RTSP: "127.0.0.1:0", Guard: access.NewGuard(access.Policy{Users: users}, log), Log: log}))
	f.Cleanup(running.Close)
	z.camera = testkit.Must(running.AddCamera(virtual.CameraConfig{Name: "cam", Path: "cam", Address: "127.0.0.1:0", Videos: 1, Log: log}))
	f.Cleanup(func() { z.camera.Suspend().Close() })
	z.rtsp = running.(*server).rtsp.Addr().String()
	z.onvif = z.camera.Status().Address.String()

	z.frame = &media.Unit{Packets: testkit.Must(media.Packetize(media.H264, simulator.Clip()[0])), Time: time.Now()}
	testkit.Must(media.NewVideo(media.H264, nil).Prepare(z.frame))
	z.camera.WriteUnit(0, z.frame)

	sink := testkit.Must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	f.Cleanup(func() { sink.Close() })
	z.udpPort = sink.LocalAddr().(*net.UDPAddr).Port
	consumer := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	f.Cleanup(consumer.Close)
	z.consumer = consumer.URL
	return z
}

// A peer is one of a script's connections.
type peer struct {
	in, out net.Conn
	// wrap gives a step its form on the wire.
	wrap     func(step, session string) string
	answered chan struct{}
}

func dial(address string) net.Conn {
	conn := testkit.Must(net.Dial("tcp", address))
	testkit.Check(conn.(*net.TCPConn).SetLinger(0)) // Or the machine runs out of ports.
	testkit.Check(conn.SetDeadline(time.Now().Add(testkit.Patience)))
	return conn
}

func (p *peer) close() {
	p.in.Close()
	p.out.Close()
}

func (z *fuzzed) expand(step, session string) string {
	step = clientPorts.ReplaceAllString(step, fmt.Sprintf("client_port=%d-%[1]d", z.udpPort))
	return strings.NewReplacer(
		"$LOGIN", asOperator, "$SESSION", session, "ConsumerReference", "",
		"$CONSUMER", "<ConsumerReference><Address>"+z.consumer+"</Address></ConsumerReference>",
	).Replace(step)
}

func (z *fuzzed) play(t *testing.T, script string, connect func() *peer) {
	t.Helper()
	var (
		peers   [4]*peer
		heard   testkit.Buffer
		reading sync.WaitGroup
	)
	steps := strings.Split(script, "|")
	for _, step := range steps[:min(len(steps), maxSteps)] {
		if step == "" {
			continue
		}
		slot := &peers[int(step[0])%len(peers)]
		if *slot == nil {
			p := connect()
			p.answered = make(chan struct{}, 1)
			reading.Go(func() { p.listen(&heard) })
			*slot = p
		}
		if len(step) == 1 {
			(*slot).close()
			*slot = nil
			continue
		}
		session := ""
		for _, match := range sessionName.FindAllStringSubmatch(heard.String(), -1) {
			session = match[1]
		}
		(*slot).send(z.expand(step[1:], session), session)
		z.camera.Publish(&metadata.Document{Time: time.Now(), Scene: &metadata.Scene{}}, time.Now())
	}
	z.camera.WriteUnit(0, z.frame)
	for _, p := range peers {
		if p != nil {
			p.close()
		}
	}
	reading.Wait()
	z.check(t)
}

func (p *peer) listen(heard io.Writer) {
	defer close(p.answered)
	buffer := make([]byte, 4096)
	for {
		n, err := p.in.Read(buffer)
		if err != nil {
			return
		}
		testkit.Must(heard.Write(buffer[:n]))
		select {
		case p.answered <- struct{}{}:
		default:
		}
	}
}

func (p *peer) send(step, session string) {
	if _, err := io.WriteString(p.out, p.wrap(step, session)); err != nil {
		return // The server has hung up, as it may.
	}
	select {
	case <-p.answered:
	case <-time.After(stepWait):
	}
}

// check fails unless both ports still answer, and nothing has panicked.
func (z *fuzzed) check(t *testing.T) {
	t.Helper()
	for address, exchange := range map[string][2]string{
		z.rtsp:  {"OPTIONS * RTSP/1.0\r\nCSeq: 1\r\n\r\n", "RTSP/1.0 200"},
		z.onvif: {post("/onvif/device_service", "Authorization: Basic Y2hlY2s6cA==", testkit.Envelope("", "tds:GetScopes", "")), "HTTP/1.1 200"},
	} {
		conn := dial(address)
		testkit.Must(io.WriteString(conn, exchange[0]))
		answer := make([]byte, len(exchange[1]))
		testkit.Must(io.ReadFull(conn, answer))
		conn.Close()
		testkit.Equal(t, "the answer afterwards", string(answer), exchange[1])
	}
	testkit.Equal(t, "errors in the log", z.errors.String(), "")
}

func post(path, header, body string) string {
	return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: h\r\n%s\r\nContent-Length: %d\r\n\r\n%s", path, header, len(body), body)
}

func addRTSPSeeds(f *testing.F) {
	f.Helper()
	request := func(method, path, headers string) string {
		return method + " rtsp://h/cam" + path + " RTSP/1.0\r\nCSeq: 1\r\n$LOGIN\r\n" + headers + "\r\n"
	}
	const in, tcp, udp = "Session: $SESSION\r\n", "Transport: RTP/AVP/TCP;interleaved=0-1\r\n", "Transport: RTP/AVP;unicast;client_port=2-3\r\n"
	const tunnel = " / HTTP/1.0\r\nx-sessioncookie: c\r\nAccept: application/x-rtsp-tunnelled\r\nContent-Type: application/x-rtsp-tunnelled\r\n\r\n"
	for _, steps := range [][]string{
		{
			"0" + request("DESCRIBE", "", ""), "0" + request("SETUP", "/trackID=0", tcp), "0" + request("PLAY", "", in), "0$\x01\x00\x02ab",
			"0" + request("PAUSE", "", in), "1" + request("PLAY", "/trackID=0", in), "0" + request("TEARDOWN", "", in), "1" + request("TEARDOWN", "", in),
		},
		{
			"0" + request("SETUP", "/trackID=1", udp), "0" + request("PLAY", "", in), "0", "1" + request("SETUP", "/main/trackID=1", udp),
			"1" + request("PLAY", "/main", in), "2" + request("GET_PARAMETER", "", in), "2" + request("SET_PARAMETER", "", in+"Content-Length: 1\r\n") + "x",
		},
		{"0" + request("SETUP", "/trackID=0", "Transport: RTP/AVP;multicast\r\n"), "0" + request("PAUSE", "", in), "1" + request("OPTIONS", "", "Require: x\r\n")},
		{"0" + request("ANNOUNCE", "", ""), "0" + request("RECORD", "", in)},
		{"0" + strings.Replace(request("DESCRIBE", "", ""), "$LOGIN", `Authorization: Digest username="op", realm="r", nonce="", uri="/", response=""`, 1)},
		{"0GET" + tunnel, "1POST" + tunnel, "1" + base64.StdEncoding.EncodeToString([]byte("OPTIONS * RTSP/1.0\r\nCSeq: 1\r\n\r\n"))},
	} {
		f.Add(strings.Join(steps, "|"))
	}
}

func FuzzRTSPPort(f *testing.F) {
	z := startFuzzed(f)
	addRTSPSeeds(f)
	f.Fuzz(func(t *testing.T, script string) {
		z.play(t, script, func() *peer {
			conn := dial(z.rtsp)
			return &peer{in: conn, out: conn, wrap: func(step, _ string) string { return step }}
		})
	})
}

// FuzzTunnel sends each connection's steps inside a tunnel on the ONVIF port.
func FuzzTunnel(f *testing.F) {
	z := startFuzzed(f)
	addRTSPSeeds(f)
	cookies := 0
	f.Fuzz(func(t *testing.T, script string) {
		z.play(t, script, func() *peer {
			cookies++
			p := &peer{in: dial(z.onvif), out: dial(z.onvif)}
			p.wrap = func(step, _ string) string { return base64.StdEncoding.EncodeToString([]byte(step)) }
			fmt.Fprintf(p.in, "GET /cam HTTP/1.0\r\nx-sessioncookie: %d\r\n\r\n", cookies)
			testkit.Must(p.in.Read(make([]byte, 1)))
			fmt.Fprintf(p.out, "POST /cam HTTP/1.0\r\nx-sessioncookie: %d\r\n\r\n", cookies)
			return p
		})
	})
}

// FuzzSOAPPort posts a step that starts with < as a body, and sends any other as it is.
func FuzzSOAPPort(f *testing.F) {
	z := startFuzzed(f)
	call := func(operation, arguments string) string { return "0" + testkit.Envelope("", operation, arguments) }
	for _, steps := range [][]string{
		{
			call("tev:CreatePullPointSubscription", "<Filter><TopicExpression>tns1:Media//.</TopicExpression></Filter>"),
			call("tev:SetSynchronizationPoint", ""), call("wsnt:Renew", "<TerminationTime>PT1M</TerminationTime>"),
			call("tev:PullMessages", "<Timeout>PT0S</Timeout><MessageLimit>1</MessageLimit>"), call("wsnt:Unsubscribe", ""),
		},
		{
			call("wsnt:Subscribe", "$CONSUMER"), call("trt:CreateProfile", "<Name>n</Name><Token>t</Token>"),
			call("tr2:AddConfiguration", "<ProfileToken>t</ProfileToken><Configuration><Type>Metadata</Type></Configuration>"),
			call("tr2:GetStreamUri", "<Protocol>RTSP</Protocol><ProfileToken>t</ProfileToken>"), call("trt:GetProfiles", ""),
			call("trt:DeleteProfile", "<ProfileToken>t</ProfileToken>"), call("wsnt:Unsubscribe", ""),
		},
		{
			call("tr2:SetMetadataConfiguration", `<Configuration token="metadata_config" CompressionType="GZIP"><Events><Filter>`+
				`<MessageContent>boolean(//SimpleItem[@Name="a"])</MessageContent></Filter></Events></Configuration>`),
			call("tan:GetRules", "<ConfigurationToken>analytics_config</ConfigurationToken>"), call("tev:GetEventProperties", ""),
		},
		{
			"1" + testkit.Envelope(testkit.Token("op", "p", time.Unix(0, 0)), "tds:GetServices", ""),
			`2<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body><x/></e:Body></e:Envelope>`,
			"3POST /onvif/x HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: chunked\r\n\r\n1\r\n<\r\n0\r\n\r\n",
			"3GET /onvif/x HTTP/1.1\r\nHost: h\r\nAuthorization: Digest username=\"op\", nonce=\"1x-\", uri=\"/\"\r\n\r\n",
		},
	} {
		f.Add(strings.Join(steps, "|"))
	}
	f.Fuzz(func(t *testing.T, script string) {
		z.play(t, script, func() *peer {
			conn := dial(z.onvif)
			return &peer{in: conn, out: conn, wrap: wrapSOAP}
		})
	})
}

func wrapSOAP(step, subscription string) string {
	if !strings.HasPrefix(step, "<") {
		return step
	}
	return post("/onvif/subscription/"+subscription, asOperator, step)
}
