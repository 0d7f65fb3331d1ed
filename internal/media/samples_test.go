package media_test

import (
	"testing"

	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

// The headers are those of real encoders. The slices only start like slices.
const (
	sps      = "6742c01ed900a02ff97011000003000100000300320f162e48" // 640x360 at 25 frames a second
	pps      = "68cb8cb2"
	keySlice = "658801"
	pSlice   = "419a02"

	vps265 = "40010c01ffff01600000030090000003000003001e959809"
	sps265 = "42010101600000030090000003000003001ea010206165959a4932bc05a02000000300200000030321" // 128x96
	pps265 = "4401c172b42240"
	key265 = "2601af01"

	mpeg4Config = "000001b0f5000001b509000001000000012000c48d8800cd0204061443" // 64x48
)

func parts(hexes ...string) [][]byte {
	var all [][]byte
	for _, text := range hexes {
		all = append(all, testkit.Hex(text))
	}
	return all
}

func unitOf(payloads ...string) *media.Unit {
	u := &media.Unit{}
	for _, payload := range parts(payloads...) {
		u.Packets = append(u.Packets, &rtp.Packet{Payload: payload})
	}
	return u
}

// prepare returns the picture that the payloads make.
func prepare(t *testing.T, v *media.Video, payloads ...string) *media.Unit {
	t.Helper()
	u := unitOf(payloads...)
	isPicture, err := v.Prepare(u)
	if !isPicture || err != nil {
		t.Fatalf("%.40q is no picture: %v", payloads, err)
	}
	return u
}

func payloadsOf(packets []*rtp.Packet) [][]byte {
	var payloads [][]byte
	for _, packet := range packets {
		payloads = append(payloads, packet.Payload)
	}
	return payloads
}

func markersOf(packets []*rtp.Packet) []bool {
	var markers []bool
	for _, packet := range packets {
		markers = append(markers, packet.Marker)
	}
	return markers
}

func announcing(rtpMap string, clockRate int, parameters map[string]string) *format.Generic {
	return &format.Generic{PayloadTyp: 96, RTPMa: rtpMap, ClockRat: clockRate, FMT: parameters}
}
