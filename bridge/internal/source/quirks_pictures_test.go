package source_test

import (
	"bytes"
	"image/jpeg"
	"reflect"
	"slices"
	"testing"

	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph264"
	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph265"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/rtpjpeg"
)

// picturesChecked spans two whole groups of pictures.
const picturesChecked = 2*keyInterval + 1

// unpack reads a picture as a strict reader does.
func unpack(t *testing.T, codec media.Codec, packets []*rtp.Packet) (units picture) {
	t.Helper()
	var decoder interface {
		Init() error
		Decode(*rtp.Packet) ([][]byte, error)
	}
	switch codec {
	case media.H264:
		decoder = &rtph264.Decoder{PacketizationMode: 1}
	case media.H265:
		decoder = &rtph265.Decoder{}
	case media.JPEG:
		return picture{testkit.Must(rtpjpeg.Assemble(packets))}
	default:
		return testkit.Must(media.Depacketize(&media.Unit{Track: &media.Track{Codec: codec}, Packets: packets}))
	}
	testkit.Check(decoder.Init())
	for _, packet := range packets {
		units, _ = decoder.Decode(packet) // Only the last gives the picture, and none does after an error.
		isAggregate := packet.Payload[0]&0x1F == 24 || packet.Payload[0] == 48<<1
		if !isAggregate && bytes.Contains(packet.Payload, longStartCode[1:]) {
			t.Fatal("a packet holds a start code")
		}
	}
	return units
}

// isSame allows for parameter sets that are repeated before a key frame.
func (f film) isSame(got, want picture) bool {
	if f.codec == media.JPEG {
		return reflect.DeepEqual(testkit.Must(jpeg.Decode(bytes.NewReader(got[0]))), testkit.Must(jpeg.Decode(bytes.NewReader(want[0]))))
	}
	gotSets, gotRest := f.cutSets(got)
	wantSets, wantRest := f.cutSets(want)
	return slices.EqualFunc(gotRest, wantRest, bytes.Equal) && slices.EqualFunc(gotSets[:min(len(gotSets), f.setCount())], wantSets, bytes.Equal)
}

// checkPictures checks that a reader gets the film from a key frame on, with no gap.
func (f film) checkPictures(t *testing.T, announced format.Format, pictures [][]*rtp.Packet) {
	t.Helper()
	testkit.Equal(t, "codec", media.CodecOf(announced), f.codec)
	first := pictures[0][0]
	start := slices.IndexFunc(f.pictures, func(p picture) bool { return f.isSame(unpack(t, f.codec, pictures[0]), p) })
	if start < 0 || f.codec != media.JPEG && start%keyInterval != 0 {
		t.Fatalf("the reader starts at picture %d", start)
	}
	sequence := first.SequenceNumber
	for i, packets := range pictures {
		if !f.isSame(unpack(t, f.codec, packets), f.pictures[(start+i)%len(f.pictures)]) {
			t.Fatalf("picture %d is not the camera's", i)
		}
		for _, packet := range packets {
			// The timestamps of JPEG are those of its arrival if it comes by HTTP.
			inStep := f.codec == media.JPEG || packet.Timestamp == first.Timestamp+uint32(i)*3600
			if packet.SequenceNumber != sequence || !inStep || packet.MarshalSize() > 1472 {
				t.Fatalf("in picture %d, a packet of %d bytes has %v", i, packet.MarshalSize(), packet.Header)
			}
			sequence++
		}
	}
}
