package bridge

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// zeepFindings are what testdata/zeep_client.py prints.
type zeepFindings struct {
	Year                    int
	Firmware, Video, Stream string
	Analytics               bool
	Operations              []string
}

func addWithZeep(t *testing.T, url string, more ...string) (found zeepFindings) {
	t.Helper()
	args := append([]string{"-B", "testdata/zeep_client.py", testkit.Shared(t, "onvif/schema"), url, "admin", password}, more...)
	testkit.Check(json.Unmarshal(testkit.Run(t, nil, testkit.Python(t, "zeep"), args...), &found))
	return found
}

// serveAsCamera repeats pieces in an endless HTTP body, behind a Digest login.
func serveAsCamera(t *testing.T, contentType string, pieces [][]byte) string {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if challenge := testkit.DigestChallenge(r.Header.Get("Authorization"), r.Method, "n", password, "qop"); challenge != "" {
			w.Header().Set("WWW-Authenticate", challenge)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		w.Header().Set("Content-Type", contentType)
		for i := 0; r.Context().Err() == nil; i++ {
			_, _ = w.Write(pieces[i%len(pieces)])
			_ = http.NewResponseController(w).Flush()
			time.Sleep(40 * time.Millisecond)
		}
	}))
	t.Cleanup(server.Close)
	return withLogin(server.URL)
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

func checkUnchanged(t *testing.T, player string, got, originals []string) {
	t.Helper()
	if len(got) < 5 {
		t.Errorf("%s got only %d pictures", player, len(got))
	}
	for i, sum := range got {
		if !slices.Contains(originals, sum) {
			t.Fatalf("picture %d of %s is none of the camera's", i, player)
		}
	}
}

func playWithFFmpeg(t *testing.T, url, transport string, originals []string) {
	t.Helper()
	checkUnchanged(t, "ffmpeg over "+transport, pictureSums(t, "-rtsp_transport", transport, "-analyzeduration", "1", "-i", url, "-frames:v", "12"), originals)
}

// payloadsOf joins the payloads of RTP packets that each follow their length.
func payloadsOf(stream []byte) (payloads []byte) {
	for len(stream) > 0 {
		end := 2 + int(binary.BigEndian.Uint16(stream))
		payloads = append(payloads, stream[2+12:end]...)
		stream = stream[end:]
	}
	return payloads
}

func TestRealSamplesEndToEnd(t *testing.T) {
	t.Parallel()
	clip := testkit.Root("internal/lab/simulator/clip.h264")
	const h264 = "application/x-rtp,media=video ! rtph264depay wait-for-keyframe=true ! h264parse ! video/x-h264,stream-format=byte-stream,alignment=au"
	for name, c := range map[string]struct {
		keys                        func(*testing.T) string
		original, demuxer, depay    string
		video, firmware, inDocument string
	}{
		"Axis M-JPEG over HTTP": {
			func(t *testing.T) string {
				t.Helper()
				var parts [][]byte
				for part := range bytes.SplitSeq(testkit.ReadShared(t, "samples/axis/fw5.40_multipart.mjpg"), []byte("--myboundary")) {
					if bytes.Contains(part, []byte("\xFF\xD9")) {
						parts = append(parts, append([]byte("--myboundary"), part...))
					}
				}
				return "format: axis, source: '" + serveAsCamera(t, "multipart/x-mixed-replace; boundary=myboundary", parts) + "'"
			},
			"samples/axis/fw5.40_multipart.mjpg", "mjpeg", "application/x-rtp,media=video ! rtpjpegdepay", "JPEG 320x240", "5.40.1", "MotionAlarm",
		},
		"Axis H.264 over RTSP": {
			func(t *testing.T) string {
				t.Helper()
				sei := testkit.ReadShared(t, "samples/axis/trigger_doc_h264_rtp.bin")[12:]
				camera := testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media, Login: "qop", Password: password})
				camera.Film(t, 1400, func(_ int, units [][]byte) [][]byte { return slices.Insert(slices.Clone(units), len(units)-1, sei) })
				return "format: axis, source: '" + withLogin(camera.URL()) + "'"
			},
			"", "h264", h264, "H264 640x360", "5.20.7", `Value="window3"`,
		},
		"VCAsys over HTTP beside RTSP": {
			func(t *testing.T) string {
				t.Helper()
				camera := testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media})
				camera.Film(t, 1400, nil)
				stream := slices.Concat(testkit.ReadShared(t, "samples/vcasys/ipai_avstream_20frames.bin"),
					testkit.ReadShared(t, "samples/vcasys/ipai_avstream_cut_tail.bin"), testkit.ReadShared(t, "samples/vcasys/ipn_schema1.6_object_blobmap.xml"))
				url := serveAsCamera(t, "application/octet-stream", slices.Collect(slices.Chunk(stream, 1000)))
				return fmt.Sprintf("format: vcasys, transport: udp, source: '%s', metadata: '%s'", camera.URL(), url)
			},
			"", "h264", h264, "H264 640x360", Version(), "MotionInCells",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			original := clip
			if c.original != "" {
				original = testkit.Shared(t, c.original)
			}
			originals := pictureSums(t, "-f", c.demuxer, "-i", original)
			found := addWithZeep(t, startBridge(t, c.keys(t)).Cameras[0].ONVIF)
			url := withLogin(found.Stream)
			testkit.Equal(t, "zeep", found, zeepFindings{Year: time.Now().UTC().Year(), Firmware: c.firmware, Video: c.video, Stream: found.Stream, Analytics: true})

			playWithFFmpeg(t, url, "tcp", originals)
			playWithFFmpeg(t, url, "udp", originals)
			checkUnchanged(t, "GStreamer", pictureSums(t, "-f", c.demuxer, "-i", testkit.PlayWithGStreamer(t, url, c.depay)), originals)

			byFFmpeg := testkit.Run(t, nil, testkit.Tool(t, "ffmpeg"), "-v", "error", "-rtsp_transport", "tcp", "-analyzeduration", "1",
				"-i", url, "-map", "0:d", "-c", "copy", "-t", "2", "-f", "data", "-")
			byGStreamer := payloadsOf(testkit.Must(os.ReadFile(testkit.PlayWithGStreamer(t, url, "application/x-rtp,media=application ! rtpstreampay"))))
			for _, documents := range [][]byte{byFFmpeg, byGStreamer} {
				if !bytes.Contains(documents, []byte(c.inDocument)) {
					t.Errorf("no %s in %.500s", c.inDocument, documents)
				}
				const end = "</tt:MetadataStream>"
				testkit.Validate(t, documents[:bytes.LastIndex(documents, []byte(end))+len(end)])
			}
		})
	}
}

func TestOtherCodecsPassThrough(t *testing.T) {
	t.Parallel()
	for codec, c := range map[string]struct {
		encoder           []string
		container, inSOAP string
	}{
		"H265":  {[]string{"libx265", "-x265-params", "bframes=0:log-level=error"}, "hevc", "H265"},
		"MPEG4": {[]string{"mpeg4"}, "m4v", "MPV4-ES"},
		"JPEG":  {[]string{"mjpeg", "-pix_fmt", "yuvj420p"}, "mjpeg", "JPEG"},
	} {
		t.Run(codec, func(t *testing.T) {
			t.Parallel()
			args := slices.Concat([]string{"-v", "error", "-f", "lavfi", "-i", "testsrc2=s=320x176:r=25:d=0.4", "-c:v"}, c.encoder, []string{"-f", c.container, "-"})
			file := testkit.WriteFile(t, "clip", testkit.Run(t, nil, testkit.Tool(t, "ffmpeg"), args...))
			// The second bridge reads RTP, so the codec goes through both kinds of source.
			first := startBridge(t, "format: axis, source: '"+file+"'")
			second := startBridge(t, "format: axis, source: '"+first.stream()+"'")
			playWithFFmpeg(t, second.stream(), "tcp", pictureSums(t, "-f", c.container, "-i", file))

			answer := second.client().Call(t, "tr2:GetVideoEncoderConfigurations", "")
			testkit.Equal(t, "encoder", []string{answer.Text("Encoding"), answer.Text("Width"), answer.Text("Height")}, []string{c.inSOAP, "320", "176"})
			second.client().Call(t, "trt:GetProfiles", "")
			second.client().Call(t, "tr2:GetVideoEncoderConfigurationOptions", "")
			second.client().Try("trt:GetVideoEncoderConfigurationOptions", "")
			testkit.Validate(t, second.answers.All()...)
		})
	}
}

func TestClipIsTheScene(t *testing.T) {
	testkit.Equal(t, "pictures", len(simulator.Clip()), scene.Frames)
	const frame = 80
	picture := testkit.Run(t, nil, testkit.Tool(t, "ffmpeg"), "-v", "error", "-i", testkit.Root("internal/lab/simulator/clip.h264"),
		"-vf", fmt.Sprintf(`select=eq(n\,%d)`, frame), "-frames:v", "1", "-pix_fmt", "rgb24", "-f", "rawvideo", "-")
	moment := scene.At(frame)
	for _, figure := range []*scene.Figure{moment.Person(), moment.Car()} {
		middle := figure.Box.Min.Add(figure.Box.Max).Div(2)
		got := picture[3*(middle.Y*scene.Width+middle.X):][:3]
		if math.Abs(float64(got[0])-float64(figure.Colour.R))+math.Abs(float64(got[2])-float64(figure.Colour.B)) > 30 {
			t.Errorf("figure %d is %v in the clip and %v in the scene; run go generate", figure.ID, got, figure.Colour)
		}
	}
}
