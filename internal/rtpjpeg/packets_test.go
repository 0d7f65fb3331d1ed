package rtpjpeg_test

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"reflect"
	"slices"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/rtpjpeg"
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
		roundTrip(t, fromFFmpeg(t, "160x120", append(options, "-pix_fmt", "yuvj420p")...))
	}
}

func TestRealAxisPictures(t *testing.T) {
	for _, name := range []string{"fw4.49_bc_road.jpg", "fw5.25_nyc_street.jpg", "p1375_fw9.80_bc_road.jpg"} {
		roundTrip(t, testkit.ReadShared(t, "samples/axis/"+name))
	}
}

func TestGreyKeepsItsSamples(t *testing.T) {
	grey := image.NewGray(image.Rect(0, 0, 40, 24))
	for i := range grey.Pix {
		grey.Pix[i] = byte(i * i >> 3)
	}
	var original bytes.Buffer
	testkit.Check(jpeg.Encode(&original, grey, nil))
	relayed := testkit.Must(rtpjpeg.Assemble(testkit.Must(rtpjpeg.Packetize(original.Bytes(), 300))))
	want := testkit.Must(jpeg.Decode(&original)).(*image.Gray)
	got := testkit.Must(jpeg.Decode(bytes.NewReader(relayed))).(*image.YCbCr)
	for y := range 24 {
		for x := range 40 {
			testkit.Equal(t, "sample", got.YCbCrAt(x, y), color.YCbCr{Y: want.GrayAt(x, y).Y, Cb: 128, Cr: 128})
		}
	}
}

func fromFFmpeg(t *testing.T, size string, options ...string) []byte {
	t.Helper()
	args := slices.Concat([]string{"-f", "lavfi", "-i", "testsrc2=s=" + size, "-frames:v", "1"}, options, []string{"-f", "mjpeg", "-"})
	return testkit.Run(t, nil, testkit.Tool(t, "ffmpeg"), args...)
}

func TestFFmpegsOwn422(t *testing.T) {
	decode := func(picture []byte) []byte {
		return testkit.Run(t, picture, testkit.Tool(t, "ffmpeg"), "-f", "mjpeg", "-i", "-", "-f", "rawvideo", "-")
	}
	for size, options := range map[string][]string{"160x120": {"-huffman", "optimal"}, "100x50": {"-huffman", "default", "-slices", "3"}} {
		original := fromFFmpeg(t, size, append(options, "-pix_fmt", "yuvj422p")...)
		relayed := testkit.Must(rtpjpeg.Assemble(testkit.Must(rtpjpeg.Packetize(original, 1000))))
		testkit.Equal(t, size, bytes.Equal(decode(relayed), decode(original)), true)
	}
}

func Test444IsRefused(t *testing.T) {
	_, err := rtpjpeg.Packetize(fromFFmpeg(t, "64x48", "-pix_fmt", "yuvj444p"), 1000)
	testkit.Fails(t, err, "(1x2, 1x2, 1x2) is neither 4:2:0 nor 4:2:2")
}

func TestFinishTellsAMissingMarkerFromMissingData(t *testing.T) {
	original := noise(64, 48)
	end := len(original) - 2
	finished, size := rtpjpeg.Finish(append(original[:end:end], "\r\n--boundary"...))
	testkit.Equal(t, "picture", finished, original)
	testkit.Equal(t, "size", size, end)
	_, size = rtpjpeg.Finish(original[:end-1])
	testkit.Equal(t, "size of one cut short", size, 0)
}

func FuzzPacketize(f *testing.F) {
	f.Add(noise(16, 16))
	f.Fuzz(func(t *testing.T, picture []byte) {
		if _, size := rtpjpeg.Finish(picture); size > len(picture) {
			t.Fatalf("it took %d bytes of %d", size, len(picture))
		}
		if packets, err := rtpjpeg.Packetize(picture, 200); err == nil {
			if _, err := rtpjpeg.Assemble(packets); err != nil {
				t.Fatal(err)
			}
		}
	})
}
