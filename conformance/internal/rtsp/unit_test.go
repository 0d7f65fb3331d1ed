package rtsp

import (
	"bytes"
	"compress/gzip"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestKeyFrames(t *testing.T) {
	for _, c := range []struct{ encoding, key, other string }{
		{"H264", "65 88 00 00", "41 9a 00 00"},
		{"H264", "7c 85 00 00", "7c 81 00 00"},
		{"H264", "78 0001 67 0001 65", "78 0001 67 ffff 68"},
		{"H265", "26 01 00 00", "02 01 00 00"},
		{"H265", "62 01 93 00", "62 01 81 00"},
		{"H265", "60 01 0002 40 01 0002 2a 01", "60 01 0002 40 01"},
		{"JPEG", "00 000000 01", "00 000400 01"},
		{"MP4V-ES", "000001b6 10", "000001b6 50"},
	} {
		for payload, want := range map[string]bool{c.key: true, c.other: false} {
			unit := Unit{media: Media{Encoding: c.encoding}, payloads: [][]byte{nil, testkit.Hex(payload)}}
			testkit.Equal(t, c.encoding+" "+payload, unit.IsKeyFrame(), want)
		}
	}
}

func TestCompressedDocument(t *testing.T) {
	var packed bytes.Buffer
	compressor := gzip.NewWriter(&packed)
	testkit.Must(compressor.Write([]byte("<a/>")))
	testkit.Check(compressor.Close())
	unit := Unit{media: Media{Encoding: "VND.ONVIF.METADATA+GZIP"}, payloads: [][]byte{packed.Next(5), packed.Bytes()}}
	testkit.Equal(t, "document", string(testkit.Must(unit.Document())), "<a/>")
}
