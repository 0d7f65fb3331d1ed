package media

import (
	"bytes"
	"math/bits"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
)

// Start codes.
const (
	// StartCode precedes each unit in a byte stream of H.264, H.265 or MPEG-4.
	StartCode     = "\x00\x00\x01"
	sequenceStart = StartCode + "\xB0"
	// MPEG4Picture starts a picture (a VOP).
	MPEG4Picture = StartCode + "\xB6"
)

func (v *Video) readMPEG4(u *Unit) bool {
	from := len(v.Headers)
	for _, packet := range u.Packets {
		searchFrom := max(from, len(v.Headers)-len(MPEG4Picture))
		v.addHeaders(nil, packet.Payload)
		at := bytes.Index(v.Headers[searchFrom:], []byte(MPEG4Picture)) + searchFrom
		if at < searchFrom || at+len(MPEG4Picture) == len(v.Headers) {
			continue
		}
		const intra = 0
		u.Key = v.Headers[at+len(MPEG4Picture)]>>6 == intra
		v.Headers = v.Headers[:at]
		_, end := findLayer(v.Headers)
		if end > 0 && !bytes.Equal(v.Headers[:end], v.track.Parameters[0]) {
			v.describe(MPEG4, [][]byte{bytes.Clone(v.Headers[:end])})
		}
		return true
	}
	return false
}

// findLayer returns the bounds of the video object layer header, or zeros.
func findLayer(headers []byte) (start, end int) {
	for unit := range bytes.SplitSeq(headers, []byte(StartCode)) {
		if start > 0 && len(unit) > 0 && unit[0]&0xF0 == 0x20 {
			return start + 1, start + len(unit)
		}
		start += len(unit) + len(StartCode)
	}
	return 0, 0
}

func mpeg4Profile(config []byte) int {
	if rest, ok := bytes.CutPrefix(config, []byte(sequenceStart)); ok && len(rest) > 0 {
		return int(rest[0])
	}
	return 1
}

// mpeg4Size reads a video object layer as far as its size (ISO 14496-2, 6.2.3).
func mpeg4Size(config []byte) (width, height int) {
	const extendedAspect, rectangular = 15, 0
	start, end := findLayer(config)
	r := bitio.NewReader(config[start:end])
	r.Skip(1 + 8)
	hasIdentifier := r.Flag()
	if hasIdentifier {
		r.Skip(4 + 3)
	}
	if r.Uint(4) == extendedAspect {
		r.Skip(16)
	}
	hasControl := r.Flag()
	if hasControl {
		r.Skip(2 + 1)
		hasBuffer := r.Flag()
		if hasBuffer {
			r.Skip(79)
		}
	}
	shape := r.Uint(2)
	r.Skip(1)
	resolution := r.Uint(16)
	r.Skip(1)
	fixedRate := r.Flag()
	if fixedRate {
		r.Skip(max(bits.Len32(resolution-1), 1))
	}
	r.Skip(1)
	width = r.Int(13)
	r.Skip(1)
	height = r.Int(13)
	if shape != rectangular || r.Short() {
		return 0, 0
	}
	return width, height
}
