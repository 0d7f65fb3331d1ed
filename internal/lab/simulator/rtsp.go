package simulator

import (
	"slices"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph264"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

// payloadSize leaves room for a header extension.
const payloadSize = 1200

func (s *Simulator) serveRTSP() error {
	listener, err := s.listen("rtsp")
	if err != nil {
		return err
	}
	server, err := NewRTSPServer(listener)
	if err != nil {
		return err
	}
	s.rtsp = server
	for _, m := range s.models {
		if err := s.addRTSP(m); err != nil {
			return err
		}
	}
	return nil
}

func (s *Simulator) addRTSP(m model) error {
	h264 := &format.H264{PayloadTyp: 96, PacketizationMode: 1, SPS: Clip()[0][0], PPS: Clip()[0][1]}
	medias := []*description.Media{{Type: description.MediaTypeVideo, Formats: []format.Format{h264}}}
	if m.track != nil {
		medias = append(medias, &description.Media{Type: description.MediaTypeApplication, Formats: []format.Format{
			&format.Generic{PayloadTyp: m.track.payloadType, RTPMa: m.track.encoding + "/90000", ClockRat: 90000},
		}})
	}
	stream, err := s.rtsp.Add(m.path, medias...)
	if err != nil {
		return err
	}
	encoder := &rtph264.Encoder{PayloadType: 96, PacketizationMode: 1, PayloadMaxSize: payloadSize}
	var sequence uint16

	s.publishers = append(s.publishers, func(t tick) {
		// A write fails only when the server is closing.
		for _, packet := range m.videoPackets(encoder, t) {
			_ = stream.WritePacketRTPWithNTP(medias[0], packet, t.time)
		}
		if m.track == nil {
			return
		}
		payloads := m.track.payloads(t)
		for i, payload := range payloads {
			sequence++
			_ = stream.WritePacketRTPWithNTP(medias[1], &rtp.Packet{Payload: payload, Header: rtp.Header{
				Version: 2, PayloadType: m.track.payloadType, SequenceNumber: sequence, Timestamp: t.timestamp, Marker: i == len(payloads)-1,
			}}, t.time)
		}
	})
	return encoder.Init()
}

func (m *model) videoPackets(encoder *rtph264.Encoder, t tick) []*rtp.Packet {
	units := Clip()[t.Number%scene.Frames]
	if m.sei != nil {
		units = slices.Insert(slices.Clone(units), len(units)-1, m.sei(t))
	}
	packets, _ := encoder.Encode(units) // The clip is well formed.
	for _, packet := range packets {
		packet.Timestamp = t.timestamp
	}
	if m.extension != nil {
		first := &packets[0].Header
		profile, data := m.extension(t)
		first.Extension = true
		first.ExtensionProfile = profile
		_ = first.SetExtension(0, data) // Any size fits a profile that is not RFC 8285's.
	}
	return packets
}

// cut makes the payloads of a document.
func cut(document []byte) [][]byte {
	return slices.Collect(slices.Chunk(document, payloadSize))
}
