package source_test

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

// A packing is a camera's way to cut a picture into packets. These get their numbers and timestamps later.
type packing func(f film, p picture) []*rtp.Packet

var longStartCode = []byte{0, 0, 0, 1}

func byTheBook(f film, p picture) []*rtp.Packet {
	return testkit.Must(media.Packetize(f.codec, p))
}

func packetsOf(payloads ...[]byte) []*rtp.Packet {
	var packets []*rtp.Packet
	for i, payload := range payloads {
		packets = append(packets, &rtp.Packet{Header: rtp.Header{Marker: i == len(payloads)-1}, Payload: payload})
	}
	return packets
}

// fragments cuts anything into fragments of a size, even if one is enough.
func fragments(f film, unit []byte, size int) [][]byte {
	header := []byte{unit[0]&0xE0 | 28, unit[0] & 0x1F}
	if f.codec == media.H265 {
		header = []byte{49 << 1, unit[1], unit[0] >> 1}
	}
	flags := len(header) - 1
	var payloads [][]byte
	for piece := range slices.Chunk(unit[flags:], size) {
		payloads = append(payloads, slices.Concat(header, piece))
	}
	payloads[0][flags] |= 0x80
	payloads[len(payloads)-1][flags] |= 0x40
	return payloads
}

func markerOnEveryUnit(f film, p picture) []*rtp.Packet {
	var packets []*rtp.Packet
	for _, unit := range p {
		packets = append(packets, byTheBook(f, picture{unit})...)
	}
	return packets
}

func markerOnEverySet(f film, p picture) []*rtp.Packet {
	sets, rest := f.cutSets(p)
	return append(markerOnEveryUnit(f, sets), byTheBook(f, rest)...)
}

func markers(set bool) packing {
	return func(f film, p picture) []*rtp.Packet {
		packets := byTheBook(f, p)
		for _, packet := range packets {
			packet.Marker = set
		}
		return packets
	}
}

// oneFragmentedUnit joins the picture with start codes. The first of them falls on a cut if size is 0.
func oneFragmentedUnit(size int) packing {
	return func(f film, p picture) []*rtp.Packet {
		if size > 0 {
			return packetsOf(fragments(f, bytes.Join(p, longStartCode), size)...)
		}
		sets, rest := f.cutSets(p)
		if len(sets) == 0 {
			return byTheBook(f, p)
		}
		joined := slices.Concat(bytes.Join(sets[:len(sets)-1], longStartCode), []byte{0, 0, 1}, sets[len(sets)-1])
		cut := len(joined) - len(sets[len(sets)-1]) - 2
		return append(packetsOf(fragments(f, joined, cut)...), byTheBook(f, rest)...)
	}
}

func onePacket(_ film, p picture) []*rtp.Packet {
	return packetsOf(bytes.Join(p, longStartCode))
}

func packetForEachUnit(prefix ...byte) packing {
	return func(_ film, p picture) []*rtp.Packet {
		var payloads [][]byte
		for _, unit := range p {
			payloads = append(payloads, slices.Concat(prefix, unit))
		}
		return packetsOf(payloads...)
	}
}

func startCodesInAggregate(f film, p picture) []*rtp.Packet {
	sets, rest := f.cutSets(p)
	if len(sets) == 0 {
		return byTheBook(f, p)
	}
	aggregate := map[media.Codec][]byte{media.H264: {24}, media.H265: {48 << 1, 1}}[f.codec]
	joined := bytes.Join(sets, longStartCode)
	aggregate = append(binary.BigEndian.AppendUint16(aggregate, uint16(len(joined))), joined...)
	return append([]*rtp.Packet{{Payload: aggregate}}, byTheBook(f, rest)...)
}

func everyUnitFragmented(f film, p picture) []*rtp.Packet {
	var payloads [][]byte
	for _, unit := range p {
		payloads = append(payloads, fragments(f, unit, 1000)...)
	}
	return packetsOf(payloads...)
}

func noLastFragment(f film, p picture) []*rtp.Packet {
	packets := everyUnitFragmented(f, p)
	for _, packet := range packets {
		packet.Payload[f.setCount()-1] &^= 0x40
	}
	return packets
}

// withoutSets leaves out the parameter sets from the given one on.
func withoutSets(from int) packing {
	return func(f film, p picture) []*rtp.Packet {
		sets, rest := f.cutSets(p)
		return byTheBook(f, slices.Concat(sets[:min(from, len(sets))], rest))
	}
}

// sizeInHeader is for a JPEG that is too wide for it.
func sizeInHeader(columns, rows byte) packing {
	return func(f film, p picture) []*rtp.Packet {
		packets := byTheBook(f, p)
		for _, packet := range packets {
			packet.Header = rtp.Header{Marker: packet.Marker}
			copy(packet.Payload[6:], []byte{columns, rows})
		}
		return packets
	}
}

// tablesOnce sends JPEG's quantization tables with the film's first picture only.
func tablesOnce(f film, p picture) []*rtp.Packet {
	packets := byTheBook(f, p)
	for _, packet := range packets {
		packet.Payload[5] = 200
	}
	if !bytes.Equal(p[0], f.pictures[0][0]) {
		first := packets[0]
		first.Payload = slices.Concat(first.Payload[:8], []byte{0, 0, 0, 0}, first.Payload[8+4+128:])
	}
	return packets
}

// privateData puts a packet of another payload type after each picture.
func privateData(f film, p picture) []*rtp.Packet {
	return append(byTheBook(f, p), &rtp.Packet{Header: rtp.Header{PayloadType: 112, Marker: true}, Payload: []byte("\x65\x88 not a picture")})
}
