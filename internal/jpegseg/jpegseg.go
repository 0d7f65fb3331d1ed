// Package jpegseg walks the marker segments at the head of a JPEG picture.
//
// It keeps no state between calls, so any goroutine may call it.
package jpegseg

import (
	"encoding/binary"
	"iter"
)

// The markers that the bridge looks at.
const (
	Baseline        = 0xC0
	Sequential      = 0xC1
	HuffmanTables   = 0xC4
	StartOfImage    = 0xD8
	EndOfImage      = 0xD9
	StartOfScan     = 0xDA
	QuantizerTables = 0xDB
	RestartInterval = 0xDD
	App2            = 0xE2
	Comment         = 0xFE
)

// A Segment is one marker with its content.
//
//	FF | marker | length u16, counting itself | body
type Segment struct {
	Marker byte
	Body   []byte
	// End is the offset of the byte after Body.
	End int
}

// IsFrameHeader reports whether the segment gives the picture's size.
func (s Segment) IsFrameHeader() bool {
	return s.Marker&0xF0 == 0xC0 && s.Marker != HuffmanTables && s.Marker != 0xC8 && s.Marker != 0xCC
}

// All iterates up to and including the start of the scan. It stops early at
// the first segment that is damaged or incomplete.
func All(picture []byte) iter.Seq[Segment] {
	return func(yield func(Segment) bool) {
		for at := 0; at+4 <= len(picture) && picture[at] == 0xFF; {
			marker := picture[at+1]
			switch marker {
			case 0xFF:
				at++
				continue
			case StartOfImage:
				at += 2
				continue
			}
			end := at + 2 + int(binary.BigEndian.Uint16(picture[at+2:]))
			if end < at+4 || end > len(picture) {
				return
			}
			if !yield(Segment{marker, picture[at+4 : end], end}) || marker == StartOfScan {
				return
			}
			at = end
		}
	}
}
