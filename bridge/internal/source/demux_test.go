package source

import (
	"bytes"
	"image"
	"image/jpeg"
	"io"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// picture is a JPEG whose thumbnail has an end marker of its own.
func picture() string {
	var out bytes.Buffer
	testkit.Check(jpeg.Encode(&out, image.NewRGBA(image.Rect(0, 0, 16, 16)), nil))
	return "\xFF\xD8\xFF\xE1\x00\x06\xFF\xD8\xFF\xD9" + out.String()[2:]
}

func demux(in io.Reader, boundary string) *received {
	s := &sink{}
	testkit.Check(demuxTo(&receiver{Options: Options{Format: everything, Video: true}, Sink: s, Offline: true}, in, boundary))
	return &s.received
}

func TestPictures(t *testing.T) {
	p := picture()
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
				got := demux(in, boundaryOf(c.contentType))
				if got.data(vendorin.JPEG) != p+p || len(got.units) != 2 || len(got.damage) != c.damaged {
					t.Errorf("%d payloads, %d units, damage %q", len(got.payloads), len(got.units), got.damage)
				}
			}
		})
	}
}

func TestTextPartIsDeliveredBeforeTheNextBoundary(t *testing.T) {
	in, out := io.Pipe()
	s := &sink{}
	go func() { _ = Read(in, everything, s) }()
	defer out.Close()
	testkit.Must(io.WriteString(out, "--b\r\nContent-Type: text/xml\r\n\r\n<a>--</a>"))
	s.await(t, "the text", func(r *received) bool { return r.data(vendorin.Stream) == "<a>--</a>" })
}

func TestTextEncodings(t *testing.T) {
	const text = "<a>é</a>"
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			encoded := testkit.Must(unicode.UTF16(order, mark).NewEncoder().String(text))
			testkit.Equal(t, "UTF-16", demux(strings.NewReader(encoded), "").data(vendorin.Stream), text)
		}
	}
	testkit.Equal(t, "BOM", demux(strings.NewReader("\uFEFF"+text), "").data(vendorin.Stream), text)
}

func annexB(pictures [][][]byte) []byte {
	var stream []byte
	for _, units := range pictures {
		for _, unit := range units {
			stream = append(append(stream, 0, 0, 0, 1), unit...)
		}
	}
	return stream
}

func TestH264Pictures(t *testing.T) {
	clip := simulator.Clip()[:30]
	got := demux(iotest.HalfReader(bytes.NewReader(append(annexB(clip), 0, 0, 1, 6, 5, 1, 7))), "")
	for i, want := range clip {
		testkit.Equal(t, "units", testkit.Must(media.Depacketize(&got.units[i])), want)
		testkit.Equal(t, "key", got.units[i].Key, i%25 == 0)
	}
	testkit.Equal(t, "size", [2]int{got.units[0].Track.Width, got.units[0].Track.Height}, [2]int{640, 360})
	testkit.Equal(t, "an SEI with no picture after it", got.data(vendorin.H264), "\x00\x00\x01\x06\x05\x01\x07")
}

func FuzzDemux(f *testing.F) {
	f.Add([]byte("--b\r\nContent-Length: 3\r\n\r\n<a>\r\n--b\r\n\r\n" + picture()))
	f.Add(annexB(simulator.Clip()[:2])[:200])
	f.Add(testkit.Hex("000001B0 01 00000120 00C48D8800CD0204061443 000001B6 10"))
	f.Add(testkit.Hex("00000001 4001 0C 00000001 4201 01 00000001 2601 AF"))
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, format := range []vendorin.Format{everything, {Carriers: vendorin.H264 | vendorin.JPEG | vendorin.Extension}} {
			s := &sink{}
			_ = demuxTo(&receiver{Options: Options{Format: format, Video: true}, Sink: s, Offline: true}, bytes.NewReader(input), "")
			for _, u := range s.units {
				if len(u.Packets) == 0 || u.Track == nil {
					t.Fatalf("an empty unit: %+v", u)
				}
			}
		}
	})
}
