package rtpjpeg

import (
	"bytes"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/jpegseg"
)

// Assemble makes a JPEG file of one picture's packets.
func Assemble(packets []*rtp.Packet) ([]byte, error) {
	var out []byte
	offset := 0
	for i, packet := range packets {
		h, ok := readHeader(packet.Payload)
		if !ok || h.offset != offset {
			return nil, errIncomplete
		}
		if i == 0 {
			out = fileHeader(packet, h)
		}
		out = append(out, h.data...)
		offset += len(h.data)
	}
	end := []byte{0xFF, jpegseg.EndOfImage}
	return append(bytes.TrimSuffix(out, end), end...), nil
}

func fileHeader(first *rtp.Packet, h header) []byte {
	const tableSize = 64
	quantizers := standardSegment(jpegseg.QuantizerTables, int(h.fixed[5]))
	if len(h.tables) >= 4+tableSize {
		// With a single table, chroma shares luma's.
		tables := h.tables[4:]
		copy(quantizers[1:1+tableSize], tables)
		copy(quantizers[2+tableSize:], tables[min(tableSize, len(tables)-tableSize):])
	}
	b := appendSegment([]byte{0xFF, jpegseg.StartOfImage}, jpegseg.QuantizerTables, quantizers...)
	b = appendSegment(b, jpegseg.HuffmanTables, standardSegment(jpegseg.HuffmanTables, 1)...)
	if len(h.fixed) > 8 {
		b = appendSegment(b, jpegseg.RestartInterval, h.fixed[8:10]...)
	}
	// Later tables replace earlier ones, so the extension's win.
	for s := range jpegseg.All(first.GetExtension(0)) {
		if !s.IsFrameHeader() && s.Marker != jpegseg.StartOfScan {
			b = appendSegment(b, s.Marker, s.Body...)
		}
	}
	width, height := Size(first)
	b = appendFrameHeader(b, h.fixed[4], width, height)
	return appendSegment(b, jpegseg.StartOfScan, 3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0)
}
