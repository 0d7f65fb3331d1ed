package source_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"image/jpeg"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/pion/rtp"
	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

// A wholeBridge serves one quirky camera, and is seen only from outside.
type wholeBridge struct {
	bridge.Addresses
	log *testkit.Buffer
}

func (q *quirk) startBridge(t *testing.T, f film) (*quirkyCamera, *wholeBridge) {
	t.Helper()
	camera := startQuirkyCamera(t, q, f)
	config := testkit.Must(bridge.ParseConfig(fmt.Appendf(nil, `
rtsp: 127.0.0.1:0
web: 127.0.0.1:0
state: ''
discovery: false
users: [{name: admin, password: %s}]
cameras: [{name: cam, onvif: '127.0.0.1:0', format: %s, source: '%s', transport: %s, timeout: %s}]
`, password, q.format().Name, camera.url, cmp.Or(q.transport, "auto"), cmp.Or(q.timeout, time.Minute))))

	b := &wholeBridge{log: &testkit.Buffer{}}
	ready := make(chan bridge.Addresses)
	ended := make(chan error, 1)
	options := bridge.Options{Log: zerolog.New(b.log), Ready: func(a bridge.Addresses) { ready <- a }}
	go func() { ended <- bridge.Run(t.Context(), config, options) }()
	select {
	case b.Addresses = <-ready:
	case err := <-ended:
		t.Fatal(err)
	}
	t.Cleanup(func() {
		testkit.Check(<-ended)
		testkit.Equal(t, "a password is in the log", strings.Contains(b.log.String(), password), false)
		if t.Failed() {
			t.Logf("%.4000s", b.log.String())
		}
	})
	return camera, b
}

func download(url string) []byte {
	request := testkit.Must(http.NewRequest(http.MethodGet, withLogin(url), nil))
	request.Close = true
	response := testkit.Must(http.DefaultClient.Do(request))
	defer response.Body.Close()
	return testkit.Must(io.ReadAll(response.Body))
}

func (b *wholeBridge) status() web.Camera {
	var status web.Status
	testkit.Check(json.Unmarshal(download(b.Web+"status.json"), &status))
	return status.Cameras[0]
}

func (b *wholeBridge) awaitHealthy(t *testing.T) {
	t.Helper()
	testkit.Eventually(t, "the health to be ok", func() bool { return b.status().Health == web.Healthy })
}

// awaitRecovery accepts "degraded", which lasts for 15 s after a damaged picture. Package live tests that on a fake clock.
func (b *wholeBridge) awaitRecovery(t *testing.T, f film) {
	t.Helper()
	testkit.Eventually(t, "the source to be up", func() bool {
		status := b.status()
		return status.Sources[0].Up && status.Sources[0].Error == "" && (status.Health == web.Healthy || status.Health == web.Degraded)
	})
	reader := testkit.Play(t, b.stream(), testkit.ReaderOptions{})
	testkit.Equal(t, "codec", media.CodecOf(reader.Offer.Medias[0].Formats[0]), f.codec)
	reader.AwaitVideo(t, 1)
}

func (b *wholeBridge) stream() string {
	return withLogin(b.Cameras[0].RTSP)
}

func (b *wholeBridge) snapshotWidth(t *testing.T) int {
	t.Helper()
	client := testkit.Client{URL: b.Cameras[0].ONVIF, User: "admin", Password: password}
	url := client.Call(t, "tr2:GetSnapshotUri", "<ProfileToken>main</ProfileToken>").Text("Uri")
	return testkit.Must(jpeg.DecodeConfig(bytes.NewReader(download(url)))).Width
}

// awaitPictures returns the packets of a reader's first pictures, which end at markers.
func awaitPictures(t *testing.T, reader *testkit.Reader, count int) (pictures [][]*rtp.Packet) {
	t.Helper()
	testkit.Eventually(t, "pictures", func() bool {
		pictures = nil
		packets := reader.Packets(description.MediaTypeVideo)
		start := 0
		for i, packet := range packets {
			if packet.Marker {
				pictures = append(pictures, packets[start:i+1])
				start = i + 1
			}
		}
		return len(pictures) >= count
	})
	return pictures[:count]
}

// These rows stand for each codec, each kind of audio and each transport. Like TestQuirks, the test is not parallel.
func TestQuirksReachAReader(t *testing.T) {
	for name, notice := range map[string]string{
		"H.264 with a clock of 1 kHz":           "",
		"H.265 behind an SDP that says H264":    "announces H264 and sends H265",
		"MPEG-4 behind an SDP that says H264":   "",
		"a width that overflows, and framesize": "",
		"JPEG with no end marker or length":     "",
		"sequence numbers that never rise":      "",
		"only UDP, with audio":                  "read over UDP",
		"G.726":                                 "",
		"AAC":                                   "",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			q := quirkNamed(t, name)
			f := q.madeUpFilm()
			camera, b := q.startBridge(t, f)
			b.awaitHealthy(t)
			reader := testkit.Play(t, b.stream(), testkit.ReaderOptions{})
			f.checkPictures(t, reader.Offer.Medias[0].Formats[0], awaitPictures(t, reader, picturesChecked))
			if q.audio != 0 {
				testkit.Eventually(t, "audio", func() bool { return len(reader.Packets(description.MediaTypeAudio)) > 0 })
				testkit.Equal(t, "audio", reader.Packets(description.MediaTypeAudio)[0].Payload, filler(0, 320))
			}
			if q.width != 0 {
				testkit.Equal(t, "the snapshot's width", b.snapshotWidth(t), q.width)
			}
			b.log.Await(t, notice)
			testkit.Equal(t, "sessions", camera.Plays.Load(), 1)
			testkit.Equal(t, "the last error", b.status().LastError, "")
		})
	}
}

func TestUnusableVideoIsDownUntilItIsMended(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"no parameter sets", "every key frame damaged", "progressive JPEG", "accepts TCP, sends nothing", "only UDP, asked for TCP"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c, found := badCameras()[name]
			testkit.Equal(t, "there is such a row", found, true)
			f := c.madeUpFilm()
			c.timeout = time.Second
			camera, b := c.startBridge(t, f)
			testkit.Eventually(t, "the cause", func() bool {
				status := b.status()
				failure := status.Sources[0].Error
				return status.Health == web.Down && strings.Contains(failure, c.cause) && strings.Contains(failure, c.key)
			})
			b.log.Await(t, c.cause)
			testkit.Equal(t, "it has counted as connected", strings.Contains(b.log.String(), `"connected"`), false)

			camera.mend(f)
			b.awaitRecovery(t, f)
		})
	}
}

func TestVideoThatBecomesUnusableFails(t *testing.T) {
	t.Parallel()
	q := &quirk{timeout: time.Second}
	camera, b := q.startBridge(t, q.madeUpFilm())
	b.awaitHealthy(t)
	camera.quirk.Store(&quirk{pack: losing(true)})
	testkit.Eventually(t, "the cause", func() bool { return strings.Contains(b.status().Sources[0].Error, "packets were lost") })
	camera.quirk.Store(q)
	b.awaitRecovery(t, q.madeUpFilm())
}

func TestQuirksInFFmpeg(t *testing.T) {
	t.Parallel()
	// More ffmpegs at once would take the processor from the tests that have a timeout.
	turns := make(chan struct{}, 2)
	for name, q := range quirks() {
		if q.encoded == nil {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			turns <- struct{}{}
			defer func() { <-turns }()
			f := encodedFilm(t, cmp.Or(q.codec, h264), q.encoded...)
			_, b := q.startBridge(t, f)
			b.awaitHealthy(t)
			f.checkWithFFmpeg(t, b.stream())
			testkit.Equal(t, "the snapshot's width", b.snapshotWidth(t), 320)
		})
	}
}

// checkWithFFmpeg is checkPictures for the decoded pictures.
func (f film) checkWithFFmpeg(t *testing.T, url string) {
	t.Helper()
	originals := pictureSums(t, "-i", f.file)
	got := pictureSums(t, "-rtsp_transport", "tcp", "-analyzeduration", "1", "-i", url, "-frames:v", "12")
	start := slices.Index(originals, got[0])
	if start < 0 {
		t.Fatal("ffmpeg's first picture is none of the camera's")
	}
	testkit.Equal(t, "ffmpeg's pictures", got, slices.Concat(originals, originals)[start:start+12])
}

// pictureSums returns a checksum of each picture that ffmpeg decodes.
func pictureSums(t *testing.T, input ...string) []string {
	t.Helper()
	args := slices.Concat([]string{"-v", "error"}, input, []string{"-map", "0:v", "-fps_mode", "passthrough", "-f", "framemd5", "-"})
	var sums []string
	for line := range strings.Lines(string(testkit.Run(t, nil, testkit.Tool(t, "ffmpeg"), args...))) {
		if !strings.HasPrefix(line, "#") {
			sums = append(sums, line[strings.LastIndex(line, " "):])
		}
	}
	return sums
}

// ffmpeg cannot read such a stream, even from the camera.
func TestWideJPEGInGStreamer(t *testing.T) {
	t.Parallel()
	q := quirkNamed(t, "sipsorcery-org/sipsorcery#1387, x-dimensions")
	f := q.madeUpFilm()
	_, b := q.startBridge(t, f)
	b.awaitHealthy(t)
	testkit.Equal(t, "video", *b.status().Video, web.Video{Codec: "JPEG", Width: 2560, Height: 32})
	testkit.Equal(t, "the snapshot's width", b.snapshotWidth(t), 2560)

	saved := testkit.PlayWithGStreamer(t, b.stream(), "application/x-rtp,media=video ! rtpjpegdepay")
	originals := pictureSums(t, "-f", "mjpeg", "-i", testkit.WriteFile(t, "film", slices.Concat(slices.Concat(f.pictures...)...)))
	got := pictureSums(t, "-f", "mjpeg", "-i", saved)
	if len(got) < 5 {
		t.Errorf("GStreamer got only %d pictures", len(got))
	}
	for i, sum := range got {
		if !slices.Contains(originals, sum) {
			t.Fatalf("picture %d of GStreamer is none of the camera's", i)
		}
	}
}
