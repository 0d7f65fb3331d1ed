package media_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

func TestPacketize(t *testing.T) {
	body := func(size int) string { return strings.Repeat("aa", size) }
	for name, c := range map[string]struct {
		codec          media.Codec
		frame, packets []string
	}{
		"one H.264 unit":    {media.H264, []string{keySlice}, []string{keySlice}},
		"STAP-A":            {media.H264, []string{pps, keySlice}, []string{"18 0004" + pps + "0003" + keySlice}},
		"FU-A":              {media.H264, []string{"65" + body(3000)}, []string{"7c85" + body(1438), "7c05" + body(1438), "7c45" + body(124)}},
		"H.265's aggregate": {media.H265, []string{pps265, key265}, []string{"6001 0007" + pps265 + "0004" + key265}},
		"H.265's fragments": {media.H265, []string{"2601" + body(1500)}, []string{"620193" + body(1437), "620153" + body(63)}},
		"MPEG-4":            {media.MPEG4, []string{"000001b6" + body(1440)}, []string{"000001b6" + body(1436), body(4)}},
	} {
		t.Run(name, func(t *testing.T) {
			packets := testkit.Must(media.Packetize(c.codec, parts(c.frame...)))
			testkit.Equal(t, "payloads", payloadsOf(packets), parts(c.packets...))
			testkit.Equal(t, "the first marker", slices.Index(markersOf(packets), true), len(packets)-1)

			u := unitOf(c.packets...)
			u.Track = &media.Track{Codec: c.codec}
			testkit.Equal(t, "the way back", testkit.Must(media.Depacketize(u)), parts(c.frame...))
		})
	}
}

func TestPacketizeRefusesAnIncompleteFrame(t *testing.T) {
	for codec, frame := range map[media.Codec][][]byte{media.H264: nil, media.MPEG4: {{}}, media.H265: parts(key265, "26")} {
		_, err := media.Packetize(codec, frame)
		testkit.Fails(t, err, "incomplete")
	}
}

func TestDepacketizeUntidyH264(t *testing.T) {
	for name, c := range map[string]struct {
		packets, units []string
		incomplete     bool
	}{
		"start codes in one packet":     {packets: []string{"00000001" + pps + "000001" + keySlice}, units: []string{pps, keySlice}},
		"a start code across a cut":     {packets: []string{"7c88 cb8cb2 0000", "7c48 01" + keySlice}, units: []string{pps, keySlice}},
		"no last fragment":              {packets: []string{"7c85 88", "7c05 01", pSlice}, units: []string{keySlice, pSlice}},
		"a size beyond the aggregate":   {packets: []string{"18 00ff" + keySlice}, units: []string{keySlice}},
		"an empty unit in an aggregate": {packets: []string{"18 0000 0003" + keySlice}, units: []string{keySlice}},
		"the end of a sequence":         {packets: []string{pSlice, "0a"}, units: []string{pSlice, "0a"}},
		"no first fragment":             {packets: []string{"7c45 01", pSlice}, units: []string{pSlice}, incomplete: true},
		"only a header":                 {packets: []string{"65"}, incomplete: true},
	} {
		u := unitOf(c.packets...)
		u.Track = &media.Track{Codec: media.H264}
		units, err := media.Depacketize(u)
		testkit.Equal(t, name, units, parts(c.units...))
		testkit.Equal(t, name+", is incomplete", err != nil, c.incomplete)
	}
}

func TestBoundary(t *testing.T) {
	for _, c := range []struct {
		codec               media.Codec
		nal                 string
		isSlice, startsUnit bool
	}{
		{media.H264, keySlice, true, true},
		{media.H264, "6542", true, false},
		{media.H264, "41", true, false},
		{media.H264, sps, false, true},
		{media.H264, "0605", false, true},
		{media.H264, "09f0", false, true},
		{media.H264, "0cff", false, false},
		{media.H265, key265, true, true},
		{media.H265, "020150", true, false},
		{media.H265, vps265, false, true},
		{media.H265, "4e0105", false, true},
		{media.H265, "500105", false, false},
	} {
		isSlice, startsUnit := media.Boundary(c.codec, testkit.Hex(c.nal))
		testkit.Equal(t, c.nal, [2]bool{isSlice, startsUnit}, [2]bool{c.isSlice, c.startsUnit})
	}
}

func TestWherePicturesStartAndEnd(t *testing.T) {
	for _, c := range []struct {
		codec             media.Codec
		payload           string
		continues, canEnd bool
	}{
		{media.H264, keySlice, false, true},
		{media.H264, "6542", true, true},
		{media.H264, "00000001 6542", true, true},
		{media.H264, "18 0002 6542", true, true},
		{media.H264, "7c85 88", false, false},
		{media.H264, "7c85 42", true, false},
		{media.H264, "7c45 88", true, true},
		{media.H265, "620193 af", false, false},
		{media.H265, "620153 af", true, true},
		{media.MPEG4, "000001b6 10", false, true},
		{media.MPEG4, "aabb", true, true},
		{media.JPEG, "00000000 01ff0101", false, true},
		{media.JPEG, "00000500 01ff0101", true, true},
	} {
		v := media.NewVideo(c.codec, nil)
		payload := testkit.Hex(c.payload)
		testkit.Equal(t, c.payload, [2]bool{v.Continues(payload), v.CanEnd(payload)}, [2]bool{c.continues, c.canEnd})
	}
}

// What has been unpacked once must pass through Packetize and Depacketize unchanged.
func FuzzDepacketize(f *testing.F) {
	f.Add(testkit.Hex("18 0004"+pps), testkit.Hex("7c85 8801"))
	f.Add(testkit.Hex("7c88 cb8cb2 0000"), testkit.Hex("7c48 01"+keySlice))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		u := &media.Unit{Track: &media.Track{Codec: media.H264}, Packets: []*rtp.Packet{{Payload: first}, {Payload: second}}}
		units, err := media.Depacketize(u)
		// Types from 24 on are those of RTP's own packets, and the top bit is forbidden.
		isNoUnit := func(nal []byte) bool { return nal[0]&0x1F >= 24 || nal[0] >= 0x80 }
		if err != nil || slices.ContainsFunc(units, isNoUnit) {
			return
		}
		u.Packets = testkit.Must(media.Packetize(media.H264, units))
		testkit.Equal(t, "units", testkit.Must(media.Depacketize(u)), units)
	})
}
