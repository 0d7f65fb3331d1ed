// Package rtpjpeg carries JPEG pictures in RTP, as RFC 2435 and ONVIF's
// header extension define it. Unlike gortsplib's, it takes restart markers,
// large pictures, any Huffman tables, and damaged input.
//
// A Mender owns the tables of one stream, and belongs to the goroutine that
// reads that stream. Nothing else here keeps state between calls.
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
	components []component
	scan       []byte
	// scanStart is the offset of the scan in the file.
	scanStart int
}

// A component is luma or one of the two chromas.
type component struct {
	// columns and rows count its blocks in one MCU, the unit in which components are interleaved.
	columns, rows     int
	quantizer, dc, ac []byte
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
		case s.Marker == jpegseg.Baseline, s.Marker == jpegseg.Sequential:
			p.frameHeader = s.Body
		case s.IsFrameHeader():
			return nil, errors.New("RTP carries only baseline JPEG")
		case s.Marker == jpegseg.StartOfScan:
			p.scan = bytes.TrimSuffix(data[s.End:], []byte{0xFF, jpegseg.EndOfImage})
			p.scanStart = s.End
			return &p, p.readComponents(&quantizers, &huffman, s.Body)
		}
	}
	return nil, errors.New("its header is damaged")
}

// readComponents reads the frame and scan headers.
//
//	frame: precision | height u16 | width u16 | count | { id | columns u4, rows u4 | quantizer }
//	scan:  count | { id | DC table u4, AC table u4 } | 0 | 63 | 0
func (p *picture) readComponents(quantizers *[4][]byte, huffman *huffmanTables, scan []byte) error {
	h := p.frameHeader
	count := (len(h) - 6) / 3
	if count != 1 && count != 3 || len(scan) != 4+2*count || h[0] != 8 {
		return errors.New("RTP carries only JPEG of 8 bits that is grey or has three interleaved components")
	}
	p.height = int(binary.BigEndian.Uint16(h[1:]))
	p.width = int(binary.BigEndian.Uint16(h[3:]))
	if p.width == 0 || p.height == 0 {
		return errors.New("it has no size")
	}
	for i := range count {
		sampling := int(h[7+3*i])
		selector := scan[2+2*i]
		p.components = append(p.components, component{
			columns: sampling >> 4, rows: sampling & 15,
			quantizer: quantizers[h[8+3*i]&3], dc: huffman[0][selector>>4&3], ac: huffman[1][selector&3],
		})
	}

	luma := p.components[0].quantizer
	chroma := p.components[count-1].quantizer
	if luma == nil || chroma == nil || !bytes.Equal(chroma, p.components[count/2].quantizer) {
		return errors.New("RTP cannot carry its quantization tables")
	}
	p.quantizers = [2][]byte{luma, chroma}
	return p.chooseKind()
}

// chooseKind goes by the ratios of the sampling factors, which encoders write in several ways.
func (p *picture) chooseKind() error {
	luma := &p.components[0]
	if len(p.components) == 1 {
		// The factors of a lone component mean nothing.
		luma.columns = 1
		luma.rows = 1
		p.kind = type420
		return nil
	}
	cb := p.components[1]
	cr := p.components[2]
	halved := cb.columns > 0 && cb.rows > 0 && cb.columns == cr.columns && cb.rows == cr.rows && luma.columns == 2*cb.columns
	switch {
	case halved && luma.rows == cb.rows:
		p.kind = type422
	case halved && luma.rows == 2*cb.rows:
		p.kind = type420
	default:
		return fmt.Errorf("its colour sampling (%dx%d, %dx%d, %dx%d) is neither 4:2:0 nor 4:2:2, which are all that RTP carries",
			luma.columns, luma.rows, cb.columns, cb.rows, cr.columns, cr.rows)
	}
	return nil
}

func appendSegment(b []byte, marker byte, body ...byte) []byte {
	return append(binary.BigEndian.AppendUint16(append(b, 0xFF, marker), uint16(len(body)+2)), body...)
}
