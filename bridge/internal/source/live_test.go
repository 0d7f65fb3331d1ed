package source

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sourcetest"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/vcasys"
)

const awkwardPassword = "p@ss#1%"

func hasVideo(r *sourcetest.Received) bool { return len(r.Units) > 2 }

func TestRTSPLogins(t *testing.T) {
	t.Parallel()
	for _, login := range []string{"basic", "digest", "qop", "sess", "sha"} {
		camera := testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media, Login: login, Password: awkwardPassword})
		camera.Film(t, 1400, nil)
		s, _ := start(t, "rtsp://admin:"+awkwardPassword+"@"+camera.Host, Options{Video: true, UDP: login == "digest"})
		await(t, s, "video by "+login, hasVideo)

		_, failure := start(t, "rtsp://admin:wrong@"+camera.Host, Options{Video: true})
		testkit.Fails(t, <-failure, "refused the user name or password")
		_, failure = start(t, camera.URL(), Options{Video: true})
		testkit.Fails(t, <-failure, "put them in its URL")
	}
}

func TestKeepAliveTakesANewNonce(t *testing.T) {
	t.Parallel()
	behaviour := testkit.Behaviour{Medias: testkit.H264Media, Login: "qop", Password: "x", Timeout: 3}
	camera := testkit.NewCamera(t, behaviour)
	_, failure := start(t, "rtsp://admin:x@"+camera.Host, Options{Video: true})
	testkit.Eventually(t, "PLAY", camera.Playing)
	camera.Become(behaviour)
	before := camera.KeepAlives.Load()
	testkit.Eventually(t, "an accepted keep-alive", func() bool { return camera.KeepAlives.Load() > before })
	testkit.Equal(t, "failures", len(failure), 0)
}

func TestSEIInEveryPacketization(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ size, limit int }{"aggregated": {20, 60000}, "alone": {1390, 1400}, "fragmented": {5000, 700}} {
		sei := append([]byte{6}, bytes.Repeat([]byte{0xAA}, c.size)...)
		camera := testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media})
		camera.Film(t, c.limit, func(_ int, _ [][]byte) [][]byte { return slices.Insert(slices.Clone(simulator.Clip()[0]), 2, sei) })
		s, _ := start(t, camera.URL(), Options{Video: true, Format: sourcetest.Everything()})
		got := await(t, s, name, hasVideo)
		testkit.Equal(t, name, got.Payloads[1].Data, append([]byte{0, 0, 1}, sei...))
		testkit.Equal(t, "its time", got.Times[1], got.Units[1].Time)
		testkit.Equal(t, "units", len(testkit.Must(media.Depacketize(&got.Units[1]))), 4)
		if slices.ContainsFunc(got.Units[1].Packets, func(p *rtp.Packet) bool { return len(p.Payload) > media.MaxPayload }) {
			t.Errorf("%s: a packet is too large to send on", name)
		}
	}
}

func TestParameterSetsOfTheSDPGoInBand(t *testing.T) {
	t.Parallel()
	key := simulator.Clip()[0]
	sets := fmt.Sprintf("sprop-parameter-sets=%s,%s", base64.StdEncoding.EncodeToString(key[0]), base64.StdEncoding.EncodeToString(key[1]))
	camera := testkit.NewCamera(t, testkit.Behaviour{Medias: strings.Replace(testkit.H264Media, "packetization-mode=1", sets, 1)})
	camera.Film(t, 1400, func(int, [][]byte) [][]byte { return key[2:] })
	s, _ := start(t, camera.URL(), Options{Video: true})
	testkit.Equal(t, "units", testkit.Must(media.Depacketize(&await(t, s, "video", hasVideo).Units[1])), key)
}

func TestHTTPLogins(t *testing.T) {
	t.Parallel()
	for _, login := range []string{"basic", "digest", "qop", "sess", "sha"} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			challenge := testkit.DigestChallenge(r.Header.Get("Authorization"), r.Method, "n", awkwardPassword, login)
			if _, password, sent := r.BasicAuth(); login == "basic" {
				challenge = map[bool]string{false: `Basic realm="x"`}[password == awkwardPassword]
			} else if sent {
				t.Error("the password was sent in the clear")
			}
			if challenge != "" {
				w.Header().Set("WWW-Authenticate", challenge)
				w.WriteHeader(http.StatusUnauthorized)
				return
			}
			fmt.Fprint(w, sourcetest.JPEG())
		}))
		t.Cleanup(server.Close)
		host := strings.TrimPrefix(server.URL, "http://")
		s, _ := start(t, "http://admin:"+awkwardPassword+"@"+host+"/a?b=c", Options{Video: true})
		await(t, s, "a picture by "+login, func(r *sourcetest.Received) bool { return len(r.Units) > 0 })
		_, failure := start(t, "http://admin:wrong@"+host, Options{Video: true})
		testkit.Fails(t, <-failure, "refused the user name or password")
	}
}

func TestRedirectKeepsToTheHost(t *testing.T) {
	server := httptest.NewServer(http.RedirectHandler("http://127.0.0.2:9/?password=secret", http.StatusFound))
	defer server.Close()
	_, failure := start(t, server.URL, Options{Video: true})
	testkit.Equal(t, "failure", (<-failure).Error(), `the source redirects to another host, "127.0.0.2"; if you trust it, name it in the URL`)
}

func TestSelfSignedCertificate(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, sourcetest.JPEG()) }))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	address, sum := testkit.Must(ParseAddress(server.URL, "")), sha256.Sum256(server.Certificate().Raw)
	_, err := Fetch(t.Context(), address, nil)
	testkit.Fails(t, err, fmt.Sprintf("fingerprint: %x", sum))
	_, err = Fetch(t.Context(), address, make([]byte, 32))
	testkit.Fails(t, err, "not the configured one")
	testkit.Equal(t, "picture", testkit.Must(Fetch(t.Context(), address, sum[:])), []byte(sourcetest.JPEG()))
}

func TestTCPSilence(t *testing.T) {
	t.Parallel()
	listener := testkit.Listen(t)
	s, failure := start(t, "tcp://"+listener.Addr().String(), Options{Format: sourcetest.Everything(), Timeout: time.Second})
	conn := testkit.Must(listener.Accept())
	defer conn.Close()
	fmt.Fprint(conn, "<a></a>")
	testkit.Fails(t, <-failure, "sent nothing for 1s")
	testkit.Equal(t, "text", s.Data(vendorin.Stream), "<a></a>")
}

func TestFileIsPacedAndLooped(t *testing.T) {
	t.Parallel()
	s, _ := start(t, testkit.WriteFile(t, "clip", sourcetest.AnnexB(simulator.Clip()[:5])), Options{Video: true})
	got := await(t, s, "two loops", func(r *sourcetest.Received) bool { return r.Rewinds >= 2 })
	// The times are those that the pictures were due at, so they do not depend on the machine.
	testkit.Equal(t, "step", got.Units[2].Timestamp-got.Units[1].Timestamp, 3600)
	if int32(got.Units[5].Timestamp-got.Units[4].Timestamp) <= 0 || time.Until(got.Units[9].Time) > 0 {
		t.Error("the loop steps back or runs ahead")
	}
}

func TestGrowingFile(t *testing.T) {
	t.Parallel()
	for _, follow := range []bool{false, true} {
		path := testkit.WriteFile(t, "log", []byte("<vca>old</vca>"))
		s, _ := start(t, path, Options{Format: vcasys.Format(), Follow: follow})
		await(t, s, "the start", func(r *sourcetest.Received) bool { return len(r.Payloads) > 0 })
		file := testkit.Must(os.OpenFile(path, os.O_APPEND|os.O_WRONLY, 0))
		testkit.Must(file.WriteString("<vca>new</vca>"))
		file.Close()
		got := await(t, s, "the new record", func(r *sourcetest.Received) bool { return strings.Contains(r.Data(vendorin.Stream), "new") })
		testkit.Equal(t, "history", strings.Contains(got.Data(vendorin.Stream), "old"), !follow)

		testkit.Check(os.Rename(testkit.WriteFile(t, "next", []byte("<vca>rotated</vca>")), path))
		await(t, s, "the rotated file", func(r *sourcetest.Received) bool { return strings.Contains(r.Data(vendorin.Stream), "rotated") })
	}
}
