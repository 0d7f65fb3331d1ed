package media

import (
	"bytes"
	"slices"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/rtpjpeg"
)

// codecOfPackets returns the codec whose stream surely starts in these packets, or "".
func codecOfPackets(packets []*rtp.Packet) Codec {
	switch {
	case rtpjpeg.IsPicture(packets):
		return JPEG
	case bytes.HasPrefix(packets[0].Payload, []byte(sequenceStart)):
		return MPEG4
	}
	// What the wrong syntax cannot read does not count.
	nals, _ := syntaxOf(H265).unpack(packets)
	if slices.ContainsFunc(nals, isH265Start) {
		return H265
	}
	nals, _ = syntaxOf(H264).unpack(packets)
	if slices.ContainsFunc(nals, isH264Start) {
		return H264
	}
	return ""
}

// isH265Start knows a VPS by its header and its 16 reserved bits.
func isH265Start(nal []byte) bool {
	return len(nal) > 6 && string(nal[:2]) == "\x40\x01" && string(nal[4:6]) == "\xFF\xFF"
}

// isH264Start knows an SPS of one of the profiles that cameras use.
func isH264Start(nal []byte) bool {
	var sps h264.SPS
	return len(nal) > 4 && nal[0]&0x9F == 7 && slices.Contains([]byte{66, 77, 88, 100, 110, 122, 244}, nal[1]) && sps.Unmarshal(nal) == nil
}

// Continues reports whether a payload belongs to a picture that has begun before it.
func (v *Video) Continues(payload []byte) bool {
	switch v.track.Codec {
	case JPEG:
		return len(payload) > 4 && string(payload[1:4]) != "\x00\x00\x00"
	case MPEG4:
		return !bytes.HasPrefix(payload, []byte(StartCode))
	default:
		return v.nals.syntax.continues(payload)
	}
}

func (s nalSyntax) continues(payload []byte) bool {
	if s.isFragment(payload) {
		var start [8]byte
		return payload[s.headerSize]&firstFragment == 0 || s.isLaterSlice(s.appendStart(start[:0], payload, 6))
	}
	for nal := range s.wholeUnits(payload) {
		return s.isLaterSlice(nal)
	}
	return false
}

func (s nalSyntax) isLaterSlice(nal []byte) bool {
	at := bytes.Index(nal[:min(len(nal), 6)], []byte(StartCode))
	if at >= 0 {
		nal = nal[at+len(StartCode):]
	}
	if len(nal) <= s.headerSize {
		return false
	}
	role := s.role(nal[0])
	return (role == roleSlice || role == roleKeySlice) && nal[s.headerSize]&0x80 == 0
}

// CanEnd reports whether a picture can end with a payload, whatever its marker says.
func (v *Video) CanEnd(payload []byte) bool {
	s := v.nals.syntax
	return v.track.Codec == JPEG || v.track.Codec == MPEG4 || !s.isFragment(payload) || payload[s.headerSize]&lastFragment != 0
}
