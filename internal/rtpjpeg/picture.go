// Package rtpjpeg carries JPEG pictures in RTP, as RFC 2435 and ONVIF's
// header extension define it. Unlike gortsplib's, it takes restart markers,
// large pictures, any Huffman tables, and damaged input.
package rtpjpeg

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/internal/jpegseg"
)

// The RTP/JPEG types, which are two kinds of chroma subsampling.
const (
	type422         = 0
	type420         = 1
	typeWithRestart = 64
)

// A picture is a baseline JPEG, taken apart.
type picture struct {
	width, height int
	kind          byte
	restart       int
	frameHeader   []byte
	// quantizers are the tables of luma and chroma.
	quantizers [2][]byte
	// huffman holds the DC and AC table of each component.
	huffman [3][2][]byte
	scan    []byte
}

func parse(data []byte) (*picture, error) {
	var (
		p          picture
		quantizers [4][]byte
		huffman    = standardHuffman()
	)
	for s := range jpegseg.All(data) {
		switch {
		case s.Marker == jpegseg.QuantizerTables:
			for b := s.Body; len(b) > 0; b = b[65:] {
				if len(b) < 65 || b[0] > 3 {
					return nil, errors.New("RTP cannot carry its quantization tables")
				}
				quantizers[b[0]] = b[1:65]
			}
		case s.Marker == jpegseg.HuffmanTables:
			if err := huffman.read(s.Body); err != nil {
				return nil, err
			}
		case s.Marker == jpegseg.RestartInterval && len(s.Body) == 2:
			p.restart = int(binary.BigEndian.Uint16(s.Body))
		case s.Marker == jpegseg.Baseline:
			p.frameHeader = s.Body
		case s.IsFrameHeader():
			return nil, errors.New("RTP carries only baseline JPEG")
		case s.Marker == jpegseg.StartOfScan:
			p.scan = bytes.TrimSuffix(data[s.End:], []byte{0xFF, jpegseg.EndOfImage})
			return &p, p.readComponents(&quantizers, &huffman, s.Body)
		}
	}
	return nil, errors.New("its header is damaged")
}

// readComponents reads the frame and scan headers.
//
//	frame: precision | height u16 | width u16 | 3 | { id | sampling | quantizer }
//	scan:  3 | { id | DC table u4, AC table u4 } | 0 | 63 | 0
func (p *picture) readComponents(quantizers *[4][]byte, huffman *huffmanTables, scan []byte) error {
	h := p.frameHeader
	if len(h) != 15 || len(scan) != 10 {
		return errors.New("RTP carries only JPEG with three interleaved components")
	}
	p.height, p.width = int(binary.BigEndian.Uint16(h[1:])), int(binary.BigEndian.Uint16(h[3:]))
	switch sampling := [3]byte{h[7], h[10], h[13]}; sampling {
	case [3]byte{0x21, 0x11, 0x11}:
		p.kind = type422
	case [3]byte{0x22, 0x11, 0x11}:
		p.kind = type420
	default:
		return fmt.Errorf("RTP carries only 4:2:0 and 4:2:2, not sampling %X", sampling)
	}
	p.quantizers = [2][]byte{quantizers[h[8]&3], quantizers[h[11]&3]}
	if p.quantizers[0] == nil || p.quantizers[1] == nil || !bytes.Equal(p.quantizers[1], quantizers[h[14]&3]) {
		return errors.New("RTP cannot carry its quantization tables")
	}
	for c := range p.huffman {
		selector := scan[2+2*c]
		p.huffman[c] = [2][]byte{huffman[0][selector>>4&3], huffman[1][selector&3]}
	}
	if p.width == 0 || p.height == 0 {
		return errors.New("it has no size")
	}
	return nil
}

func appendSegment(b []byte, marker byte, body ...byte) []byte {
	return append(binary.BigEndian.AppendUint16(append(b, 0xFF, marker), uint16(len(body)+2)), body...)
}
