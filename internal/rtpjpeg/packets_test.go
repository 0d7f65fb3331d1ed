package rtpjpeg_test

import (
	"bytes"
	"image"
	"image/jpeg"
	"reflect"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/rtpjpeg"
	"github.com/onvif-bridge/onvif-bridge/internal/testkit"
)

func noise(width, height int) []byte {
	picture := image.NewRGBA(image.Rect(0, 0, width, height))
	for i := range picture.Pix {
		picture.Pix[i] = byte(i * i >> 3)
	}
	var out bytes.Buffer
	testkit.Check(jpeg.Encode(&out, picture, nil))
	return out.Bytes()
}

func roundTrip(t *testing.T, original []byte) {
	t.Helper()
	packets, err := rtpjpeg.Packetize(original, 5000)
	if err != nil {
		t.Fatal(err)
	}
	packets = testkit.Must(rtpjpeg.Refragment(packets, 300))
	for i, p := range packets {
		if len(p.Payload) > 300 || p.Marker != (i == len(packets)-1) {
			t.Fatalf("packet %d has %d bytes and marker %t", i, len(p.Payload), p.Marker)
		}
	}
	want := testkit.Must(jpeg.Decode(bytes.NewReader(original)))
	if got := testkit.Must(jpeg.Decode(bytes.NewReader(testkit.Must(rtpjpeg.Assemble(packets))))); !reflect.DeepEqual(got, want) {
		t.Error("the picture has changed")
	}
}

func TestSizesBeyondTheHeader(t *testing.T) {
	for _, size := range [][2]int{{64, 48}, {100, 50}, {2560, 16}} {
		roundTrip(t, noise(size[0], size[1]))
	}
}

func TestOwnHuffmanTables(t *testing.T) {
	for _, options := range [][]string{{"-huffman", "optimal"}, {"-huffman", "default", "-slices", "3"}} {
		args := append([]string{"-f", "lavfi", "-i", "testsrc2=s=160x120", "-frames:v", "1", "-pix_fmt", "yuvj420p"}, options...)
		roundTrip(t, testkit.Run(t, nil, testkit.Tool(t, "ffmpeg"), append(args, "-f", "mjpeg", "-")...))
	}
}

func TestRealAxisPictures(t *testing.T) {
	for _, name := range []string{"fw4.49_bc_road.jpg", "fw5.25_nyc_street.jpg", "p1375_fw9.80_bc_road.jpg"} {
		roundTrip(t, testkit.ReadShared(t, "samples/axis/"+name))
	}
}

func TestGreyIsRefused(t *testing.T) {
	var grey bytes.Buffer
	testkit.Check(jpeg.Encode(&grey, image.NewGray(image.Rect(0, 0, 8, 8)), nil))
	_, err := rtpjpeg.Packetize(grey.Bytes(), 1000)
	testkit.Fails(t, err, "three interleaved components")
}

func FuzzPacketize(f *testing.F) {
	f.Add(noise(16, 16))
	f.Fuzz(func(t *testing.T, picture []byte) {
		if packets, err := rtpjpeg.Packetize(picture, 200); err == nil {
			if _, err := rtpjpeg.Assemble(packets); err != nil {
				t.Fatal(err)
			}
		}
	})
}
