package container

import (
	"bytes"
	"io"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sourcetest"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

func demux(in io.Reader, boundary string) *sourcetest.Received {
	s := &sourcetest.Sink{}
	testkit.Check(Demux(&delivery.Receiver{Options: delivery.Options{Format: sourcetest.Everything(), Video: true}, Sink: s, Offline: true}, in, boundary))
	return &s.Received
}

func TestPictures(t *testing.T) {
	p := sourcetest.JPEG()
	header := "Content-Type: image/jpeg\r\nContent-Length: " + strconv.Itoa(len(p)) + "\r\n\r\n"
	for name, c := range map[string]struct {
		stream, contentType string
		damaged             int
	}{
		"back to back":            {stream: p + p},
		"multipart":               {stream: "--b\r\n" + header + p + "\r\n--b\r\n" + header + p + "\r\n--b--\r\n"},
		"dashes in the header":    {"--b\r\n" + header + p + "\r\n--b\r\n" + header + p, `multipart/x-mixed-replace;boundary="--b"`, 0},
		"no first boundary":       {stream: header + p + "\r\n--b\r\n" + header + p},
		"no length, bare LF":      {stream: "--b\nContent-Type: image/jpeg\n\n" + p + "--b\n\n" + p},
		"wrong length":            {stream: "--b\r\nContent-Length: 9\r\n\r\n" + p + "\r\n--b\r\nContent-Length: 99999\r\n\r\n" + p},
		"one cut short":           {stream: p + p[:len(p)-4] + p, damaged: 1},
		"one cut in its header":   {stream: p + p[:30] + strings.Repeat("\x00", 200) + p, damaged: 1},
		"one too large":           {stream: p + p[:len(p)-2] + strings.Repeat("x", media.MaxPictureSize) + p, damaged: 1},
		"saved with HTTP headers": {stream: "HTTP/1.0 200 OK\r\nContent-Type: multipart/x\r\n\r\n--b\r\n" + header + p + "--b\r\n" + header + p},
	} {
		t.Run(name, func(t *testing.T) {
			readers := []io.Reader{strings.NewReader(c.stream)}
			if len(c.stream) < 1<<20 {
				readers = append(readers, iotest.OneByteReader(strings.NewReader(c.stream)))
			}
			for _, in := range readers {
				got := demux(in, BoundaryOf(c.contentType))
				if got.Data(vendorin.JPEG) != p+p || len(got.Units) != 2 || len(got.Damage) != c.damaged {
					t.Errorf("%d payloads, %d units, damage %q", len(got.Payloads), len(got.Units), got.Damage)
				}
			}
		})
	}
}

func TestTextPartIsDeliveredBeforeTheNextBoundary(t *testing.T) {
	in, out := io.Pipe()
	s := &sourcetest.Sink{}
	r := &delivery.Receiver{Options: delivery.Options{Format: sourcetest.Everything()}, Sink: s, Offline: true}
	go func() { _ = Demux(r, in, "") }()
	defer out.Close()
	testkit.Must(io.WriteString(out, "--b\r\nContent-Type: text/xml\r\n\r\n<a>--</a>"))
	testkit.Eventually(t, "the text", func() bool {
		r := s.SoFar()
		return r.Data(vendorin.Stream) == "<a>--</a>"
	})
}

func TestTextEncodings(t *testing.T) {
	const text = "<a>é</a>"
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			encoded := testkit.Must(unicode.UTF16(order, mark).NewEncoder().String(text))
			testkit.Equal(t, "UTF-16", demux(strings.NewReader(encoded), "").Data(vendorin.Stream), text)
		}
	}
	testkit.Equal(t, "BOM", demux(strings.NewReader("\uFEFF"+text), "").Data(vendorin.Stream), text)
}

func TestH264Pictures(t *testing.T) {
	clip := simulator.Clip()[:30]
	got := demux(iotest.HalfReader(bytes.NewReader(append(sourcetest.AnnexB(clip), 0, 0, 1, 6, 5, 1, 7))), "")
	for i, want := range clip {
		testkit.Equal(t, "units", testkit.Must(media.Depacketize(&got.Units[i])), want)
		testkit.Equal(t, "key", got.Units[i].Key, i%25 == 0)
	}
	testkit.Equal(t, "size", [2]int{got.Units[0].Track.Width, got.Units[0].Track.Height}, [2]int{640, 360})
	testkit.Equal(t, "an SEI with no picture after it", got.Data(vendorin.H264), "\x00\x00\x01\x06\x05\x01\x07")
}

func FuzzDemux(f *testing.F) {
	f.Add([]byte("--b\r\nContent-Length: 3\r\n\r\n<a>\r\n--b\r\n\r\n" + sourcetest.JPEG()))
	f.Add(sourcetest.AnnexB(simulator.Clip()[:2])[:200])
	f.Add(testkit.Hex("000001B0 01 00000120 00C48D8800CD0204061443 000001B6 10"))
	f.Add(testkit.Hex("00000001 4001 0C 00000001 4201 01 00000001 2601 AF"))
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, format := range []vendorin.Format{sourcetest.Everything(), {Carriers: vendorin.H264 | vendorin.JPEG | vendorin.Extension}} {
			s := &sourcetest.Sink{}
			_ = Demux(&delivery.Receiver{Options: delivery.Options{Format: format, Video: true}, Sink: s, Offline: true}, bytes.NewReader(input), "")
			for _, u := range s.Units {
				if len(u.Packets) == 0 || u.Track == nil {
					t.Fatalf("an empty unit: %+v", u)
				}
			}
		}
	})
}
