package rtsp

import (
	"encoding/binary"
	"sync/atomic"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/rtptrack"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sdp"
)

// A action says what becomes of an RTP packet before gortsplib sees it.
type action int

const (
	keepPacket action = iota
	// emptyPacket keeps only the fixed header, so that the numbering has no gap.
	emptyPacket
	dropPacket
)

// A typeFilter gives a track's packets the payload type of its SDP, the only one that gortsplib lets through.
type typeFilter struct {
	announced uint8
	isVideo   bool
	// confirmed says that the camera uses the announced type, so that any other is not the track's.
	confirmed bool
	sequence  uint16
}

// admit may change the fixed header that it is given.
//
//	version u2, padding, extension, sources u4 | marker, type u7 | sequence u16 | timestamp u32 | SSRC u32
func (f *typeFilter) admit(header []byte) action {
	const version2, marker, nearby = 0x80, 0x80, 16
	if len(header) < rtpHeaderSize || header[0]&0xC0 != version2 {
		return dropPacket // Cameras send such things to keep a connection open.
	}
	payloadType := header[1] &^ marker
	sequence := binary.BigEndian.Uint16(header[2:])
	switch {
	case payloadType == f.announced:
		f.confirmed = true
	case rtptrack.IsRTCP(payloadType):
		return dropPacket
	case f.confirmed && sequence-f.sequence-1 < nearby:
		// Vendors put data of their own between the pictures, and number it with them.
		f.sequence = sequence
		header[0] = version2
		header[1] = f.announced
		return emptyPacket
	case !f.confirmed && (f.isVideo || min(payloadType, f.announced) >= sdp.FirstDynamicType):
		header[1] = header[1]&marker | f.announced
	default:
		return keepPacket // gortsplib reports it.
	}
	f.sequence = sequence
	return keepPacket
}

// channels are the tracks of a session over TCP.
type channels struct {
	// open is set by PLAY, and filters does not change after that.
	open    atomic.Bool
	filters map[byte]*typeFilter
}

func (c *channels) admit(channel byte, header []byte) action {
	if !c.open.Load() {
		return dropPacket
	}
	filter := c.filters[channel]
	if filter == nil {
		return keepPacket
	}
	return filter.admit(header)
}
