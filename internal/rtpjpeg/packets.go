package rtpjpeg

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/jpegseg"
)

// ONVIF's header extensions, which hold JPEG segments.
const (
	extensionFirst = 0xFFD8
	extensionNext  = 0xFFFF
)

// IsExtension reports whether an RTP header extension is part of the picture.
func IsExtension(profile uint16) bool {
	return profile == extensionFirst || profile == extensionNext
}

// A header starts every packet's payload.
//
//	0 | offset u24 | type | Q | width/8 | height/8
//	interval u16 | FFFF                 if the type has restart markers
//	0 | precision | length u16 | tables if the offset is 0 and Q is 128 or more
type header struct {
	fixed  []byte
	offset int
	tables []byte
	data   []byte
}

func readHeader(payload []byte) (header, bool) {
	size := 8
	if len(payload) >= size && payload[4]&typeWithRestart != 0 {
		size += 4
	}
	if len(payload) < size {
		return header{}, false
	}
	h := header{fixed: payload[:size], offset: int(binary.BigEndian.Uint32(payload) & 0xFFFFFF), data: payload[size:]}
	if h.offset == 0 && payload[5] >= 128 {
		if len(h.data) < 4 || len(h.data) < 4+int(binary.BigEndian.Uint16(h.data[2:])) {
			return header{}, false
		}
		end := 4 + int(binary.BigEndian.Uint16(h.data[2:]))
		h.tables = h.data[:end]
		h.data = h.data[end:]
	}
	return h, true
}

// split appends packets of at most limit bytes. The first one takes template's header.
func (h header) split(packets []*rtp.Packet, template rtp.Header, limit int) []*rtp.Packet {
	for offset, tables, data := h.offset, h.tables, h.data; ; {
		payload := append(append(make([]byte, 0, limit), h.fixed...), tables...)
		binary.BigEndian.PutUint32(payload, uint32(h.fixed[0])<<24|uint32(offset))
		n := min(len(data), max(limit-len(payload)-len(template.GetExtension(0)), 1))
		packet := &rtp.Packet{Header: template, Payload: append(payload, data[:n]...)}
		data = data[n:]
		tables = nil
		offset += n
		packet.Marker = template.Marker && len(data) == 0
		packets = append(packets, packet)
		if len(data) == 0 {
			return packets
		}
		template = rtp.Header{Marker: template.Marker}
	}
}

// Packetize cuts a picture into payloads of at most limit bytes.
func Packetize(jpeg []byte, limit int) ([]*rtp.Packet, error) {
	p, err := parse(jpeg)
	if err == nil && !p.isStandard() {
		err = p.recode()
	}
	if err != nil {
		return nil, fmt.Errorf("a JPEG picture cannot be sent: %w", err)
	}

	const tablesInBand = 255
	columns, rows := (p.width+7)/8, (p.height+7)/8
	template := rtp.Header{Marker: true}
	if columns > 255 || rows > 255 {
		columns = 0
		rows = 0
	}
	if columns*8 != p.width || rows*8 != p.height {
		if err := setSize(&template, p.kind, p.width, p.height); err != nil {
			return nil, err
		}
	}

	h := header{fixed: []byte{0, 0, 0, 0, p.kind, tablesInBand, byte(columns), byte(rows)}, data: p.scan}
	if p.restart > 0 {
		h.fixed[4] |= typeWithRestart
		h.fixed = append(h.fixed, byte(p.restart>>8), byte(p.restart), 0xFF, 0xFF)
	}
	h.tables = append(append([]byte{0, 0, 0, 128}, p.quantizers[0]...), p.quantizers[1]...)
	return h.split(nil, template, limit), nil
}

// setSize gives a size in ONVIF's extension.
func setSize(first *rtp.Header, kind byte, width, height int) error {
	first.Extension = true
	first.ExtensionProfile = extensionFirst
	// A frame header takes 19 bytes; a fill byte makes it whole words.
	return first.SetExtension(0, appendFrameHeader([]byte{0xFF}, kind, width, height))
}

// Refragment cuts a picture's packets down to limit bytes.
func Refragment(packets []*rtp.Packet, limit int) ([]*rtp.Packet, error) {
	var out []*rtp.Packet
	for _, packet := range packets {
		h, ok := readHeader(packet.Payload)
		if !ok {
			return nil, errors.New("an RTP/JPEG header is cut short")
		}
		out = h.split(out, packet.Header, limit)
	}
	return out, nil
}

// Size returns the size of the picture that a packet starts, or zeros.
func Size(first *rtp.Packet) (width, height int) {
	h, ok := readHeader(first.Payload)
	if !ok || h.offset != 0 {
		return 0, 0
	}
	for s := range jpegseg.All(first.GetExtension(0)) {
		if s.IsFrameHeader() && len(s.Body) >= 5 {
			return int(binary.BigEndian.Uint16(s.Body[3:])), int(binary.BigEndian.Uint16(s.Body[1:]))
		}
	}
	return 8 * int(h.fixed[6]), 8 * int(h.fixed[7])
}

func appendFrameHeader(b []byte, kind byte, width, height int) []byte {
	return appendSegment(b, jpegseg.Baseline, 8, byte(height>>8), byte(height), byte(width>>8), byte(width),
		3, 1, 0x21+kind&1, 0, 2, 0x11, 1, 3, 0x11, 1)
}
