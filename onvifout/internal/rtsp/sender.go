package rtsp

import (
	"encoding/binary"
	"math/rand/v2"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/bluenviron/gortsplib/v5/pkg/ntp"
	"github.com/pion/rtcp"
)

const reportInterval = 4 * time.Second

// An rtpSender sends one track to one reader. It appends packets in
// the interleaved form, whatever the transport.
//
//	'$' | channel | length u16 | RTP packet; RTCP takes the next channel
type rtpSender struct {
	channel     byte
	encoding    string
	payloadType byte
	clockRate   int
	ssrc        uint32
	sequence    uint16

	// decodable says that the reader has had every frame since a key frame.
	decodable bool

	packets, octets uint32
	// The last sender report.
	reported          time.Time
	reportedTimestamp uint32
}

func newSender(slot Slot, f format.Format, ssrc uint32) *rtpSender {
	return &rtpSender{
		channel: 2 * byte(slot), encoding: encodingOf(f), payloadType: f.PayloadType(), clockRate: f.ClockRate(),
		ssrc: ssrc, sequence: uint16(rand.Uint32()),
	}
}

// encodingOf returns what must stay the same for a reader to go on decoding.
func encodingOf(f format.Format) string {
	if config := f.FMTP()["config"]; f.ClockRate() < 90000 && len(config) <= 16 {
		return f.RTPMap() + config // AAC's configuration is never in band.
	}
	return f.RTPMap()
}

// An extension is an RTP header extension of whole words, or nothing.
type extension struct {
	profile uint16
	data    []byte
}

func (s *rtpSender) appendPacket(b []byte, timestamp uint32, marker bool, x extension, payload []byte) []byte {
	const version, hasExtension, hasMarker = 0x80, 0x10, 0x80
	first := byte(version)
	second := s.payloadType
	size := 12 + len(payload)
	if marker {
		second |= hasMarker
	}
	if len(x.data) > 0 {
		first |= hasExtension
		size = size + 4 + len(x.data)
	}
	b = append(b, '$', s.channel, byte(size>>8), byte(size), first, second, byte(s.sequence>>8), byte(s.sequence))
	b = binary.BigEndian.AppendUint64(b, uint64(timestamp)<<32|uint64(s.ssrc))
	if len(x.data) > 0 {
		b = append(binary.BigEndian.AppendUint32(b, uint32(x.profile)<<16|uint32(len(x.data)/4)), x.data...)
	}
	s.sequence++
	s.packets++
	s.octets += uint32(len(payload))
	return append(b, payload...)
}

// appendReport appends a sender report when one is due, or when the last one
// would give this timestamp another time. So UtcTime and RTCP always agree.
// The time is by the system's clock.
func (s *rtpSender) appendReport(b []byte, timestamp uint32, at time.Time) []byte {
	byClock := at.Sub(s.reported)
	byTimestamp := time.Duration(int32(timestamp-s.reportedTimestamp)) * time.Second / time.Duration(s.clockRate)
	if byClock.Abs() < reportInterval && (byClock-byTimestamp).Abs() < time.Millisecond {
		return b
	}
	s.reported = at
	s.reportedTimestamp = timestamp

	report := &rtcp.SenderReport{
		SSRC: s.ssrc, NTPTime: ntp.Encode(s.reported), RTPTime: s.reportedTimestamp, PacketCount: s.packets, OctetCount: s.octets,
	}
	// One name on every track tells clients to play them in step.
	name := rtcp.NewCNAMESourceDescription(s.ssrc, "onvif-bridge")
	compound, err := rtcp.Marshal([]rtcp.Packet{report, name})
	if err != nil {
		return b
	}
	return append(append(b, '$', s.channel+1, byte(len(compound)>>8), byte(len(compound))), compound...)
}
