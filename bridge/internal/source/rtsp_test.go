package source

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/conn"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

func TestUntidyAnswersOverTLS(t *testing.T) {
	t.Parallel()
	untidy := func(_ base.Method, answer string) string { return strings.Replace(answer, "\r\n", "\n", 1) }
	camera := testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media, Edit: untidy})
	camera.Film(t, 1400, nil)
	certified := httptest.NewTLSServer(http.NotFoundHandler())
	certified.Close()
	listener := tls.NewListener(testkit.Listen(t), &tls.Config{Certificates: certified.TLS.Certificates})
	go func() {
		for outer, err := listener.Accept(); err == nil; outer, err = listener.Accept() {
			inner := testkit.Must(net.Dial("tcp", camera.Host))
			go pipe(inner, outer)
			go pipe(outer, inner)
		}
	}()

	url := "rtsps://" + listener.Addr().String() + "/stream"
	_, failure := start(t, url, Options{Video: true})
	testkit.Fails(t, <-failure, "set `fingerprint: ")
	sum := sha256.Sum256(certified.Certificate().Raw)
	s, _ := start(t, url, Options{Video: true, Fingerprint: sum[:]})
	s.await(t, "video", hasVideo)
}

func pipe(to, from net.Conn) {
	_, _ = io.Copy(to, from) // Either side may hang up.
	to.Close()
}

func TestRTSPRedirect(t *testing.T) {
	t.Parallel()
	camera := testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media})
	camera.Film(t, 1400, nil)
	front := testkit.NewCamera(t, testkit.Behaviour{Edit: func(_ base.Method, answer string) string {
		return strings.Replace(answer, "200 OK", "302 Moved\r\nLocation: "+camera.URL(), 1)
	}})
	s, _ := start(t, front.URL(), Options{Video: true})
	s.await(t, "video", hasVideo)
}

func TestBaseURL(t *testing.T) {
	described := testkit.Must(base.ParseURL("rtsp://cam:8554/live?a=b"))
	for _, c := range []struct{ contentBase, control, want string }{
		{"", "*", "rtsp://cam:8554/live?a=b"},
		{"192.0.2.1/live/", "", "rtsp://192.0.2.1/live/"},
		{"cam/live/", "trackID=0", "rtsp://cam/live/"},
		{"//other:554/live/", "", "rtsp://other:554/live/"},
		{"/live/", "rtsp://", "rtsp://cam:8554/live/"},
		{"http://cam/live/", "", "rtsp://cam:8554/live?a=b"},
		{"rtsp://cam/one/", "rtsp://cam/two/", "rtsp://cam/two/"},
	} {
		testkit.Equal(t, c.contentBase, baseURL(described, c.contentBase, c.control).String(), c.want)
	}
}

func FuzzSDP(f *testing.F) {
	f.Add("a=control:rtsp://a/b\n" + testkit.H264Media + "a=fmtp:96 sprop-parameter-sets=Z0LAHg==,aMs=\nm=audio 0 RTP/AVP 8\na=sendonly\n")
	f.Add("m=video 0 RTP/AVP 26\na=x-dimensions:2560,1440\na=control:%\nm=audio 0 RTP/AVP 97\na=rtpmap:97 G726-32/8000\n")
	f.Fuzz(func(t *testing.T, text string) {
		parsed := parseSDP([]byte(text))
		location := baseURL(&base.URL{Scheme: "rtsp", Host: "cam"}, text, parsed.Control)
		for _, m := range parsed.Medias {
			repairControl(m, location)
			if u, err := m.URL(location); u == nil && err == nil {
				t.Fatalf("the control %q would crash gortsplib", m.Control)
			}
			if codec := media.CodecOf(m.Formats[0]); codec != "" {
				media.NewVideo(codec, m.Formats[0])
			}
		}
	})
}

// Whatever a camera sends, gortsplib must be able to read what it is given.
func FuzzRTSPConn(f *testing.F) {
	f.Add([]byte("RTSP/1.0 200\nSession : 1; timeout=3\nContent-Length: 3\n\nv=0$\x00\x00\x0D\x80\x61\x00\x01\x00\x00\x00\x00\x00\x00\x00\x00A"))
	f.Add([]byte("junk\r\nPING * RTSP/1.0\r\nCSeq: 1\r\n folded\r\n\r\nRTSP/1.0 200 OK\r\nTransport: interleaved=4;server_port=1-2\r\n\r\n"))
	f.Fuzz(func(t *testing.T, input []byte) {
		open := &channels{filters: map[byte]*typeFilter{0: {announced: 96, isVideo: true}}}
		open.open.Store(true)
		repaired := conn.NewConn(bufio.NewReader(&rtspConn{in: bufio.NewReader(bytes.NewReader(input)), channels: open}), nil)
		answers := rtspAnswers{request: &base.Request{Method: base.Setup, Header: base.Header{"Transport": {"RTP/AVP/TCP;interleaved=0-1"}}}}
		for {
			message, err := repaired.Read()
			switch {
			case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, errLongMessage), errors.Is(err, errTornDown):
				return
			case err != nil:
				t.Fatal(err)
			}
			if response, ok := message.(*base.Response); ok {
				answers.repair(response)
			}
		}
	})
}
