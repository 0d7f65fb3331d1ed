package rtsp

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"io"
	"slices"
)

// A Unit is the packets up to a marker: a picture or a document.
type Unit struct {
	media    Media
	payloads [][]byte
}

// Document returns the text of a metadata unit.
func (u *Unit) Document() ([]byte, error) {
	joined := slices.Concat(u.payloads...)
	if !u.media.isCompressed() {
		return joined, nil
	}
	plain, err := gzip.NewReader(bytes.NewReader(joined))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(plain, maxUnit))
}

// IsKeyFrame reports whether a decoder could start at a video unit.
func (u *Unit) IsKeyFrame() bool {
	return slices.ContainsFunc(u.payloads, func(p []byte) bool {
		if len(p) < 4 {
			return false
		}
		switch u.media.Encoding {
		case "H264":
			return hasIDR(p)
		case "H265":
			return hasIRAP(p)
		case "JPEG":
			return p[1]|p[2]|p[3] == 0 // The fragment's offset.
		case "MP4V-ES":
			_, plane, _ := bytes.Cut(p, []byte{0, 0, 1, 0xb6})
			return len(plane) > 0 && plane[0]>>6 == 0
		}
		return false
	})
}

func hasIDR(payload []byte) bool {
	const idr, aggregate, fragment = 5, 24, 28
	isIDR := func(header byte) bool { return header&0x1f == idr }
	switch payload[0] & 0x1f {
	case aggregate:
		return aggregates(payload[1:], isIDR)
	case fragment:
		return isIDR(payload[1])
	}
	return isIDR(payload[0])
}

func hasIRAP(payload []byte) bool {
	const first, last, aggregate, fragment = 16, 21, 48, 49
	isIRAP := func(header byte) bool { return header>>1&0x3f >= first && header>>1&0x3f <= last }
	switch payload[0] >> 1 & 0x3f {
	case aggregate:
		return aggregates(payload[2:], isIRAP)
	case fragment:
		return isIRAP(payload[2] << 1)
	}
	return isIRAP(payload[0])
}

// aggregates reports whether any of a row of NAL units, each after its length, starts with a wanted byte.
func aggregates(units []byte, wanted func(header byte) bool) bool {
	for len(units) > 2 {
		if wanted(units[2]) {
			return true
		}
		units = units[min(2+int(binary.BigEndian.Uint16(units)), len(units)):]
	}
	return false
}
