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

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/vcasys"
)

const awkwardPassword = "p@ss#1%"

func hasVideo(r *received) bool { return len(r.units) > 2 }

func TestRTSPLogins(t *testing.T) {
	t.Parallel()
	for _, login := range []string{"basic", "digest", "qop"} {
		camera := testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media, Login: login, Password: awkwardPassword})
		camera.Film(t, 1400, nil)
		s, _ := start(t, "rtsp://admin:"+awkwardPassword+"@"+camera.Host, Options{Video: true, UDP: login == "digest"})
		s.await(t, "video by "+login, hasVideo)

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
		s, _ := start(t, camera.URL(), Options{Video: true, Format: everything})
		got := s.await(t, name, hasVideo)
		testkit.Equal(t, name, got.payloads[1].Data, append([]byte{0, 0, 1}, sei...))
		testkit.Equal(t, "its time", got.times[1], got.units[1].Time)
		testkit.Equal(t, "units", len(testkit.Must(media.Depacketize(&got.units[1]))), 4)
		if slices.ContainsFunc(got.units[1].Packets, func(p *rtp.Packet) bool { return len(p.Payload) > media.MaxPayload }) {
			t.Errorf("%s: a packet is too large to send on", name)
		}
	}
}

func TestRepairSDP(t *testing.T) {
	for name, c := range map[string]struct{ medias, want string }{
		"VCAsys m=metadata":      {"m=metadata 0 RTP/AVP 99\n", "application METADATA/90000"},
		"m=data":                 {"m=data 0 RTP/AVP 98\na=rtpmap:98 x/1000\n", "application x/1000"},
		"Bosch without fmtp":     {"m=video 0 RTP/AVP 35\nm=video 0 RTP/AVP 98\n", "video H264/90000 application METADATA/90000"},
		"bad parameter sets":     {"m=video 0 RTP/AVP 96\na=rtpmap:96 H264/90000\na=fmtp:96 sprop-parameter-sets=!,!\n", "video H264/90000"},
		"one hopeless track":     {"m=audio 0 RTP/AVP 97\nm=video 0 RTP/AVP 26\nm=x\n", "video JPEG/90000"},
		"VIVOTEK's 30 kHz clock": {"b=junk\nm=video 0 RTP/AVP 96\na=rtpmap:96 MP4V-ES/30000\n", "video MP4V-ES/30000"},
	} {
		var got []string
		for _, m := range parseSDP([]byte("v=0\no=bad\n" + c.medias)).Medias {
			got = append(got, string(m.Type), m.Formats[0].RTPMap())
		}
		testkit.Equal(t, name, strings.Join(got, " "), c.want)
	}
}

func TestParameterSetsOfTheSDPGoInBand(t *testing.T) {
	t.Parallel()
	key := simulator.Clip()[0]
	sets := fmt.Sprintf("sprop-parameter-sets=%s,%s", base64.StdEncoding.EncodeToString(key[0]), base64.StdEncoding.EncodeToString(key[1]))
	camera := testkit.NewCamera(t, testkit.Behaviour{Medias: strings.Replace(testkit.H264Media, "packetization-mode=1", sets, 1)})
	camera.Film(t, 1400, func(int, [][]byte) [][]byte { return key[2:] })
	s, _ := start(t, camera.URL(), Options{Video: true})
	testkit.Equal(t, "units", testkit.Must(media.Depacketize(&s.await(t, "video", hasVideo).units[1])), key)
}

func TestHTTPLogins(t *testing.T) {
	t.Parallel()
	for _, login := range []string{"basic", "digest", "qop"} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			challenge := testkit.DigestChallenge(r.Header.Get("Authorization"), r.Method, "n", awkwardPassword, login == "qop")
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
			fmt.Fprint(w, picture())
		}))
		t.Cleanup(server.Close)
		host := strings.TrimPrefix(server.URL, "http://")
		s, _ := start(t, "http://admin:"+awkwardPassword+"@"+host+"/a?b=c", Options{Video: true})
		s.await(t, "a picture by "+login, func(r *received) bool { return len(r.units) > 0 })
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
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, picture()) }))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	address, sum := testkit.Must(ParseAddress(server.URL, "")), sha256.Sum256(server.Certificate().Raw)
	_, err := Fetch(t.Context(), address, nil)
	testkit.Fails(t, err, fmt.Sprintf("fingerprint: %x", sum))
	_, err = Fetch(t.Context(), address, make([]byte, 32))
	testkit.Fails(t, err, "not the configured one")
	testkit.Equal(t, "picture", testkit.Must(Fetch(t.Context(), address, sum[:])), []byte(picture()))
}

func TestTCPSilence(t *testing.T) {
	t.Parallel()
	listener := testkit.Listen(t)
	s, failure := start(t, "tcp://"+listener.Addr().String(), Options{Format: everything, Timeout: time.Second})
	conn := testkit.Must(listener.Accept())
	defer conn.Close()
	fmt.Fprint(conn, "<a></a>")
	testkit.Fails(t, <-failure, "sent nothing for 1s")
	testkit.Equal(t, "text", s.data(vendorin.Stream), "<a></a>")
}

func TestFileIsPacedAndLooped(t *testing.T) {
	t.Parallel()
	s, _ := start(t, testkit.WriteFile(t, "clip", annexB(simulator.Clip()[:5])), Options{Video: true})
	got := s.await(t, "two loops", func(r *received) bool { return r.rewinds >= 2 })
	// The times are those that the pictures were due at, so they do not depend on the machine.
	testkit.Equal(t, "step", got.units[2].Timestamp-got.units[1].Timestamp, 3600)
	if int32(got.units[5].Timestamp-got.units[4].Timestamp) <= 0 || time.Until(got.units[9].Time) > 0 {
		t.Error("the loop steps back or runs ahead")
	}
}

func TestGrowingFile(t *testing.T) {
	t.Parallel()
	for _, follow := range []bool{false, true} {
		path := testkit.WriteFile(t, "log", []byte("<vca>old</vca>"))
		s, _ := start(t, path, Options{Format: vcasys.Format(), Follow: follow})
		s.await(t, "the start", func(r *received) bool { return len(r.payloads) > 0 })
		file := testkit.Must(os.OpenFile(path, os.O_APPEND|os.O_WRONLY, 0))
		testkit.Must(file.WriteString("<vca>new</vca>"))
		file.Close()
		got := s.await(t, "the new record", func(r *received) bool { return strings.Contains(r.data(vendorin.Stream), "new") })
		testkit.Equal(t, "history", strings.Contains(got.data(vendorin.Stream), "old"), !follow)

		testkit.Check(os.Rename(testkit.WriteFile(t, "next", []byte("<vca>rotated</vca>")), path))
		s.await(t, "the rotated file", func(r *received) bool { return strings.Contains(r.data(vendorin.Stream), "rotated") })
	}
}

func TestTimelineFollowsDriftAndJumps(t *testing.T) {
	line, origin := timeline{rate: 90000}, time.Unix(1e9, 0)
	timestamp := uint32(0xFFFF0000)
	for frame := range 25 * 3600 {
		// The camera's clock is 0.02% slow, jumps once, and its frames arrive with jitter.
		arrival := origin.Add(time.Duration(frame)*40008*time.Microsecond + time.Duration(frame%7)*time.Millisecond)
		timestamp += 3600
		if frame == 40000 {
			timestamp += 1 << 30
		}
		if lag := arrival.Sub(line.place(timestamp, arrival)); lag.Abs() > 60*time.Millisecond {
			t.Fatalf("frame %d is %s off", frame, lag)
		}
	}
}

func TestTimelineCatchesUpWithAStalledClockButNotWithABacklog(t *testing.T) {
	for name, stalled := range map[string]bool{"a stalled clock": true, "a backlog": false} {
		line, origin := timeline{rate: 90000}, time.Unix(1e9, 0)
		for frame := range 500 {
			due := origin.Add(time.Duration(frame) * 40 * time.Millisecond)
			arrival := due
			if resumed := origin.Add(6 * time.Second); frame >= 100 && stalled {
				arrival = due.Add(2 * time.Second)
			} else if frame >= 100 && due.Before(resumed) {
				arrival = resumed
			}
			if at := line.place(uint32(frame*3600), arrival); !stalled && at.Sub(due).Abs() > 5*time.Millisecond || frame > 250 && arrival.Sub(at) > stallLag {
				t.Fatalf("after %s, frame %d is placed %s before its arrival", name, frame, arrival.Sub(at))
			}
		}
	}
}
