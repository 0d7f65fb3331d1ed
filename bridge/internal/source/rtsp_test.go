package source

import (
	"crypto/sha256"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/bluenviron/gortsplib/v5/pkg/base"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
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
	await(t, s, "video", hasVideo)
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
	await(t, s, "video", hasVideo)
}
