package media_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image"
	"image/jpeg"
	"slices"
	"strings"
	"testing"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

func describe(t *media.Track) string {
	return fmt.Sprintf("%s %dx%d at %g, complete %t", t.Codec, t.Width, t.Height, t.FrameRate, t.IsComplete())
}

func TestCodecOf(t *testing.T) {
	for rtpMap, want := range map[string]media.Codec{
		"h264/90000": media.H264, "H265/90000": media.H265, "MP4V-ES/30000": media.MPEG4, "JPEG/90000": media.JPEG, "VP9/90000": "", "": "",
	} {
		testkit.Equal(t, rtpMap, media.CodecOf(announcing(rtpMap, 90000, nil)), want)
	}
}

func TestTheTrackOfAnSDP(t *testing.T) {
	encode := func(hexes ...string) string {
		var texts []string
		for _, set := range parts(hexes...) {
			texts = append(texts, base64.StdEncoding.EncodeToString(set))
		}
		return strings.Join(texts, ",")
	}
	const sets, whole = "sprop-parameter-sets", "H264 640x360 at 25, complete true"
	for name, c := range map[string]struct{ rtpMap, key, value, want string }{
		"by the book":      {"H264", sets, encode(sps, pps), whole},
		"the wrong order":  {"H264", sets, encode(pps, sps), whole},
		"start codes":      {"H264", sets, encode("00000001" + sps + "000001" + pps), whole},
		"no padding":       {"H264", sets, strings.ReplaceAll(encode(sps, pps), "=", ""), whole},
		"no PPS":           {"H264", sets, encode(sps), "H264 640x360 at 25, complete false"},
		"no base64":        {"H264", sets, "!,!", "H264 0x0 at 0, complete false"},
		"a set too long":   {"H264", sets, encode(sps, pps+strings.Repeat("aa", 4096)), "H264 640x360 at 25, complete false"},
		"H.264 as H265":    {"H265", "sprop-sps", encode(sps, pps), whole},
		"H.265 as H264":    {"H264", sets, encode(vps265, sps265, pps265), "H265 128x96 at 25, complete true"},
		"MPEG-4":           {"MP4V-ES", "config", mpeg4Config, "MPEG4 64x48 at 0, complete true"},
		"MPEG-4 cut short": {"MP4V-ES", "config", mpeg4Config[:46], "MPEG4 0x0 at 0, complete true"},
	} {
		announced := announcing(c.rtpMap+"/90000", 90000, map[string]string{c.key: c.value})
		testkit.Equal(t, name, describe(media.NewVideo(media.CodecOf(announced), announced).Track()), c.want)
	}
}

func TestPrepareFollowsTheCodecOfThePackets(t *testing.T) {
	for want, payloads := range map[string][]string{
		"H264 640x360 at 25, complete true": {sps, pps, keySlice},
		"H265 128x96 at 25, complete true":  {vps265, sps265, pps265, key265},
		"MPEG4 64x48 at 0, complete true":   {mpeg4Config + "000001b6 10"},
	} {
		for _, announced := range []media.Codec{media.H264, media.H265, media.MPEG4, media.JPEG} {
			u := prepare(t, media.NewVideo(announced, nil), payloads...)
			testkit.Equal(t, "announced as "+string(announced), describe(u.Track), want)
			testkit.Equal(t, "key", u.Key, true)
			testkit.Equal(t, "payloads", payloadsOf(u.Packets), parts(payloads...))
		}
	}
}

func TestPrepareMakesH264FitToSend(t *testing.T) {
	const sets = "18 0019" + sps + "0004" + pps
	for name, c := range map[string]struct {
		in, out []string
		key     bool
	}{
		"a P picture":              {[]string{pSlice}, []string{pSlice}, false},
		"tidy fragments":           {[]string{"5c81 9a", "5c41 02"}, []string{"5c81 9a", "5c41 02"}, false},
		"a single fragment":        {[]string{"5cc1 9a02"}, []string{pSlice}, false},
		"a start code":             {[]string{"000001" + pSlice}, []string{pSlice}, false},
		"a key frame without sets": {[]string{keySlice}, []string{sets, keySlice}, true},
		"a delimiter":              {[]string{"09f0", keySlice}, []string{"09f0", sets, keySlice}, true},
		"an I picture":             {[]string{"418804"}, []string{sets, "418804"}, true},
		"a recovery point":         {[]string{"060601c480", pSlice}, []string{sets, "060601c480", pSlice}, true},
		"a key frame's later half": {[]string{"654202"}, []string{"654202"}, false},
		"a packet too large": {
			[]string{"419a" + strings.Repeat("aa", 1439)}, []string{"5c81 9a" + strings.Repeat("aa", 1437), "5c41 aaaa"}, false,
		},
	} {
		t.Run(name, func(t *testing.T) {
			v := media.NewVideo(media.H264, nil)
			first := prepare(t, v, sps, pps, keySlice)
			u := prepare(t, v, c.in...)
			testkit.Equal(t, "payloads", payloadsOf(u.Packets), parts(c.out...))
			testkit.Equal(t, "the first marker", slices.Index(markersOf(u.Packets), true), len(c.out)-1)
			testkit.Equal(t, "key", u.Key, c.key)
			testkit.Equal(t, "the track is the same", u.Track == first.Track, true)
		})
	}
}

func TestNewParametersMakeANewTrack(t *testing.T) {
	v := media.NewVideo(media.H264, nil)
	before := prepare(t, v, sps, pps, keySlice).Track
	testkit.Equal(t, "repeated sets keep the track", prepare(t, v, sps, pps, keySlice).Track == before, true)
	after := prepare(t, v, sps, "68ce3c80", keySlice).Track
	testkit.Equal(t, "the old track", before.Parameters, parts(sps, pps))
	testkit.Equal(t, "the new track", after.Parameters, parts(sps, "68ce3c80"))
}

func TestTheSecondFieldIsNoKeyFrame(t *testing.T) {
	v := media.NewVideo(media.H264, nil)
	var keys []bool
	for _, timestamp := range []uint32{3600, 3600, 7200} {
		u := unitOf("418804")
		u.Timestamp = timestamp
		testkit.Must(v.Prepare(u))
		keys = append(keys, u.Key)
	}
	testkit.Equal(t, "keys", keys, []bool{true, false, true})
}

func TestPacketsWithoutAPictureJoinTheNext(t *testing.T) {
	v := media.NewVideo(media.H264, nil)
	testkit.Equal(t, "the sets are a picture", testkit.Must(v.Prepare(unitOf(sps, pps))), false)
	testkit.Equal(t, "payloads", payloadsOf(prepare(t, v, keySlice).Packets), parts(sps, pps, keySlice))

	for range 50 {
		testkit.Must(v.Prepare(unitOf("1f00")))
	}
	_, err := v.Prepare(unitOf("1f00"))
	testkit.Fails(t, err, "hold no pictures")
}

func TestHeadersAreKeptForTheDecoders(t *testing.T) {
	v := media.NewVideo(media.H264, nil)
	prepare(t, v, "1c86 0502", "1c46 aabb80", "060501cc80", pSlice)
	testkit.Equal(t, "SEI", v.Headers, testkit.Hex("000001 060502aabb80 000001 060501cc80"))

	v = media.NewVideo(media.MPEG4, nil)
	u := prepare(t, v, "000001b2 aabb 0000", "01b6 50")
	testkit.Equal(t, "user data", v.Headers, testkit.Hex("000001b2 aabb"))
	testkit.Equal(t, "a P picture is a key frame", u.Key, false)
}

func TestMPEG4KeepsItsClock(t *testing.T) {
	v := media.NewVideo(media.MPEG4, announcing("MP4V-ES/30000", 30000, nil))
	published := prepare(t, v, mpeg4Config+"000001b6 10").Track.Format
	testkit.Equal(t, "rtpmap", published.RTPMap(), "MP4V-ES/30000")
	testkit.Equal(t, "fmtp", published.FMTP(), map[string]string{"profile-level-id": "245", "config": mpeg4Config})
}

func TestTheSizeOfJPEG(t *testing.T) {
	var picture bytes.Buffer
	testkit.Check(jpeg.Encode(&picture, image.NewRGBA(image.Rect(0, 0, 64, 32)), nil))
	// An empty size leaves the one in the packets. The others replace zeros there.
	for size, width := range map[string]int{"": 64, "2560,32": 2560, "0,32": 0, "70000,32": 0, "wide": 0} {
		u := &media.Unit{Packets: testkit.Must(media.Packetize(media.JPEG, [][]byte{picture.Bytes()}))}
		if size != "" {
			copy(u.Packets[0].Payload[6:], []byte{0, 0})
		}
		_, err := media.NewVideo(media.JPEG, announcing("JPEG/90000", 90000, map[string]string{media.SizeParameter: size})).Prepare(u)
		testkit.Equal(t, size, u.Track.Width, width)
		testkit.Equal(t, size+" fails", err != nil, width == 0)
	}
}

func FuzzPrepare(f *testing.F) {
	// Payloads are separated by FE FD, and units by FE FC.
	f.Add(byte(0), "Z0LAHg==,aMs=", testkit.Hex(sps+"fefd"+pps+"fefc 7c8588 fefd 7c4501"))
	f.Add(byte(1), "", testkit.Hex(vps265+"fefd"+sps265+"fefd"+pps265+"fefd 620193af fefd 62015301"))
	f.Add(byte(2), mpeg4Config, testkit.Hex(mpeg4Config+"fefc 000001b610"))
	f.Add(byte(3), "2560,32", testkit.Hex("00000000 01500000 5555"))
	f.Fuzz(func(t *testing.T, choice byte, parameter string, input []byte) {
		announced := announcing([]string{"H264", "H265", "MP4V-ES", "JPEG"}[choice%4], 90000,
			map[string]string{"sprop-parameter-sets": parameter, "config": parameter, media.SizeParameter: parameter})
		v := media.NewVideo(media.CodecOf(announced), announced)
		for unit := range bytes.SplitSeq(input, []byte{0xFE, 0xFC}) {
			u := &media.Unit{}
			for payload := range bytes.SplitSeq(unit, []byte{0xFE, 0xFD}) {
				v.Continues(payload)
				v.CanEnd(payload)
				u.Packets = append(u.Packets, &rtp.Packet{Payload: bytes.Clone(payload)})
			}
			isPicture, err := v.Prepare(u)
			if isPicture && err == nil {
				testkit.Equal(t, "the first marker", slices.Index(markersOf(u.Packets), true), len(u.Packets)-1)
				testkit.Equal(t, "the format's codec", media.CodecOf(u.Track.Format), u.Track.Codec)
			}
		}
	})
}
