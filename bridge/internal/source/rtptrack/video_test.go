package rtptrack

import (
	"slices"
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sdp"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sourcetest"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

// A feeding is a session whose packets and clock are the test's.
type feeding struct {
	*sourcetest.Sink
	tracks    Set
	now       time.Time
	sequences map[*Track]uint16
}

func newFeeding(encoding string) *feeding {
	f := &feeding{Sink: &sourcetest.Sink{}, now: time.Unix(1e9, 0), sequences: map[*Track]uint16{}}
	f.tracks.Receiver = &delivery.Receiver{Options: delivery.Options{Video: true, Format: sourcetest.Everything()}, Sink: f.Sink}
	for _, m := range sdp.Parse([]byte("m=video 0 RTP/AVP 96\na=rtpmap:96 " + encoding + "\nm=application 0 RTP/AVP 99\n")).Medias {
		f.tracks.AddTrack(m.Type, m.Formats[0])
	}
	return f
}

// send sends each payload in a packet with a marker.
func (f *feeding) send(track *Track, frame int, payloads ...[]byte) {
	for _, payload := range payloads {
		f.sequences[track]++
		header := rtp.Header{SequenceNumber: f.sequences[track], Timestamp: uint32(frame) * 3600, Marker: true}
		track.Receive(&rtp.Packet{Header: header, Payload: payload}, func() time.Time { return f.now })
	}
}

func (f *feeding) picture(i int) [][]byte {
	return testkit.Must(media.Depacketize(&f.Units[i]))
}

var (
	keySlice, laterKeySlice = testkit.Hex("65 88 01"), testkit.Hex("65 42 02")
	predictedSlice          = testkit.Hex("41 9A 03")
)

func withSets(units ...[]byte) [][]byte {
	return slices.Concat(simulator.Clip()[0][:2], units)
}

func TestOnlyTheFirstPictureWaitsForTheNext(t *testing.T) {
	f := newFeeding("H264")
	f.send(f.tracks.Video, 1, withSets(keySlice)...)
	testkit.Equal(t, "pictures at the first marker", len(f.Units), 0)
	f.send(f.tracks.Video, 2, predictedSlice)
	testkit.Equal(t, "pictures at the second marker", len(f.Units), 2)
}

func TestTheFirstPictureIsWholeDespiteItsMarkers(t *testing.T) {
	f := newFeeding("H264")
	f.send(f.tracks.Video, 0, withSets()...) // Some cameras give these the time of the picture before.
	f.send(f.tracks.Video, 1, keySlice, laterKeySlice)
	f.send(f.tracks.Video, 2, predictedSlice)
	testkit.Equal(t, "pictures", len(f.Units), 1)
	testkit.Equal(t, "picture", f.picture(0), withSets(keySlice, laterKeySlice))
	testkit.Equal(t, "timestamp", f.Units[0].Timestamp, 3600)
}

func TestMarkersThatTurnWrongCostNoSlice(t *testing.T) {
	f := newFeeding("H264")
	f.send(f.tracks.Video, 1, withSets(keySlice)...)
	for frame := 2; frame < 5; frame++ {
		f.send(f.tracks.Video, frame, keySlice, laterKeySlice)
	}
	testkit.Equal(t, "the picture that shows it", slices.Concat(f.picture(1), f.picture(2)), withSets(keySlice, laterKeySlice))
	testkit.Equal(t, "its second part is a key frame", f.Units[2].Key, false)
	testkit.Equal(t, "the next", f.picture(3), withSets(keySlice, laterKeySlice))
}

func TestEntryPoints(t *testing.T) {
	intra := testkit.Hex("41 88 04")
	for name, c := range map[string]struct {
		units [][]byte
		key   bool
	}{
		"a P picture":                   {[][]byte{predictedSlice}, false},
		"an I picture":                  {[][]byte{intra}, true},
		"an I slice and a P slice":      {[][]byte{intra, testkit.Hex("41 46 05")}, false},
		"a recovery point":              {[][]byte{testkit.Hex("06 0601C4 80"), predictedSlice}, true},
		"one after another message":     {[][]byte{testkit.Hex("06 0503 00000301 0601C4 80"), predictedSlice}, true},
		"a message that looks like one": {[][]byte{testkit.Hex("06 0503 0601C4 80"), predictedSlice}, false},
	} {
		f := newFeeding("H264")
		f.send(f.tracks.Video, 1, withSets(predictedSlice)...)
		f.send(f.tracks.Video, 2, c.units...)
		f.send(f.tracks.Video, 3, predictedSlice)
		testkit.Equal(t, name, f.Units[1].Key, c.key)
		if c.key {
			testkit.Equal(t, name, f.picture(1), withSets(c.units...))
		}
	}
}

func TestEveryPPSGoesBeforeAKeyFrame(t *testing.T) {
	second := testkit.Hex("68 5E 3C 80")
	f := newFeeding("H264")
	f.send(f.tracks.Video, 1, withSets(second, keySlice)...)
	f.send(f.tracks.Video, 2, second, predictedSlice)
	f.send(f.tracks.Video, 3, keySlice)
	testkit.Equal(t, "picture", f.picture(2), withSets(second, keySlice))
	testkit.Equal(t, "the track has changed", f.Units[2].Track != f.Units[0].Track, false)
}

func TestABacklogAtPlayDoesNotDateTheVideoAhead(t *testing.T) {
	for _, backlog := range []int{4, 10, 50} {
		f := newFeeding("H264")
		f.send(f.tracks.Video, 0, withSets(keySlice)...)
		for frame := 1; frame < backlog+50; frame++ {
			if frame > backlog {
				f.now = f.now.Add(40 * time.Millisecond)
			}
			f.send(f.tracks.Video, frame, predictedSlice)
			f.send(f.tracks.Metadata, frame, []byte("<box/>"))
			picture := f.Units[frame].Time
			testkit.Equal(t, "the box's time", f.Times[len(f.Times)-1], picture)
			if frame >= backlog && !picture.Equal(f.now) {
				t.Fatalf("after a backlog of %d frames, frame %d is %s ahead", backlog, frame, picture.Sub(f.now))
			}
		}
	}
}

func FuzzVideoPackets(f *testing.F) {
	f.Add(byte(0), testkit.Hex("81 04 7C856588 42 03 7C4501 81 07 18000267420001"))
	f.Add(byte(1), testkit.Hex("81 07 40010C01FFFF01 81 05 620193AF01"))
	f.Add(byte(2), testkit.Hex("81 0E 0000000001C80101000000005555"))
	f.Add(byte(3), testkit.Hex("81 0A 000001B001000001B610"))
	f.Fuzz(func(t *testing.T, codec byte, input []byte) {
		feed := newFeeding([]string{"H264", "H265", "JPEG\na=x-dimensions:2560,32", "MP4V-ES/30000"}[codec%4])
		var header rtp.Header
		// Each packet is: marker, new timestamp, step of the sequence u6 | size u8 | payload
		for len(input) >= 2 {
			end := min(2+int(input[1]), len(input))
			header.Marker = input[0]&0x80 != 0
			header.Timestamp += uint32(input[0] & 0x40)
			header.SequenceNumber += uint16(input[0] & 0x3F)
			feed.tracks.Video.Receive(&rtp.Packet{Header: header, Payload: slices.Clone(input[2:end])}, time.Now)
			input = input[end:]
		}
		for _, u := range feed.Units {
			if _, err := media.Depacketize(&u); err != nil && u.Track.Codec == media.JPEG || !u.Packets[len(u.Packets)-1].Marker {
				t.Fatalf("a picture is not whole: %v %+v", err, u)
			}
		}
	})
}
