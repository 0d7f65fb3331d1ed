package media

import (
	"errors"
	"slices"

	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph264"
	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph265"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/rtpjpeg"
)

var errIncomplete = errors.New("a video frame is incomplete")

// Packetize cuts a frame into packets, which may refer to it. A frame is its
// NAL units or, in MPEG-4 and JPEG, a single part.
func Packetize(codec Codec, frame [][]byte) ([]*rtp.Packet, error) {
	if len(frame) == 0 || len(frame[0]) == 0 {
		return nil, errIncomplete
	}
	switch codec {
	case H264:
		encoder := rtph264.Encoder{PayloadMaxSize: MaxPayload, PacketizationMode: 1}
		if err := encoder.Init(); err != nil {
			return nil, err
		}
		return encoder.Encode(frame)
	case H265:
		if slices.ContainsFunc(frame, func(nal []byte) bool { return len(nal) < 2 }) {
			return nil, errIncomplete
		}
		encoder := rtph265.Encoder{PayloadMaxSize: MaxPayload}
		if err := encoder.Init(); err != nil {
			return nil, err
		}
		return encoder.Encode(frame)
	case JPEG:
		return rtpjpeg.Packetize(frame[0], MaxPayload)
	default:
		var packets []*rtp.Packet
		for piece := range slices.Chunk(frame[0], MaxPayload) {
			packets = append(packets, &rtp.Packet{Payload: piece})
		}
		packets[len(packets)-1].Marker = true
		return packets, nil
	}
}

// Depacketize is the inverse of Packetize.
func Depacketize(u *Unit) ([][]byte, error) {
	switch u.Track.Codec {
	case H264, H265:
		return syntaxOf(u.Track.Codec).unpack(u.Packets)
	case JPEG:
		picture, err := rtpjpeg.Assemble(u.Packets)
		return [][]byte{picture}, err
	default:
		return [][]byte{join(u.Packets)}, nil
	}
}

func join(packets []*rtp.Packet) []byte {
	var frame []byte
	for _, packet := range packets {
		frame = append(frame, packet.Payload...)
	}
	return frame
}
