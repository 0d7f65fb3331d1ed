package axis

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"

	"github.com/onvif-bridge/onvif-bridge/internal/jpegseg"
)

const (
	startCode = "\x00\x00\x01"
	seiUUID   = "\xAA\xAA\xAA\xAA\xAA\xAA\xAA\xAA\xAA\xAA\xAA\xAA\xAA\xAA\xAA\xAA"

	userDataUnregistered = 5
	userDataStart        = 0xB2
)

func appendBlock(blocks [][]byte, block []byte) [][]byte {
	if len(block) < 2 || block[0] != axisID {
		return blocks
	}
	return append(blocks, block)
}

// appendCommentBlocks reads JPEG comments, each of which is one block.
func appendCommentBlocks(blocks [][]byte, picture []byte) [][]byte {
	for segment := range jpegseg.All(picture) {
		if segment.Marker == jpegseg.Comment {
			blocks = appendBlock(blocks, segment.Body)
		}
	}
	return blocks
}

// appendUserDataBlocks reads MPEG-4 headers, where each block has a start code.
//
//	00 00 01 B2 | 0A | kind | body
func appendUserDataBlocks(blocks [][]byte, headers []byte) [][]byte {
	for unit := range bytes.SplitSeq(headers, []byte(startCode)) {
		if len(unit) > 0 && unit[0] == userDataStart {
			blocks = appendBlock(blocks, unit[1:])
		}
	}
	return blocks
}

// appendSEIBlocks reads SEI units, each a run of messages.
//
//	06 | type | size | UUID | { length u16 | 0A | kind | body }... | further messages | 80
func appendSEIBlocks(blocks [][]byte, units []byte) ([][]byte, error) {
	var errs error
	for unit := range bytes.SplitSeq(units, []byte(startCode)) {
		if len(unit) == 0 || h264.NALUType(unit[0]&0x1F) != h264.NALUTypeSEI {
			continue
		}
		for rest := h264.EmulationPreventionRemove(unit[1:]); len(rest) > 2; {
			var kind, size int
			kind, rest = readSEINumber(rest)
			size, rest = readSEINumber(rest)
			message := rest[:min(size, len(rest))]
			rest = rest[len(message):]

			if list, ours := bytes.CutPrefix(message, []byte(seiUUID)); ours && kind == userDataUnregistered {
				var err error
				blocks, err = appendListedBlocks(blocks, list)
				errs = errors.Join(errs, err)
			}
		}
	}
	return blocks, errs
}

func readSEINumber(b []byte) (int, []byte) {
	n := 0
	for i, c := range b {
		n += int(c)
		if c != 0xFF {
			return n, b[i+1:]
		}
	}
	return n, nil
}

func appendListedBlocks(blocks [][]byte, list []byte) ([][]byte, error) {
	for len(list) >= 2 {
		end := 2 + int(binary.BigEndian.Uint16(list))
		if end > len(list) {
			return blocks, errors.New("a block is longer than its SEI message")
		}
		blocks = appendBlock(blocks, list[2:end])
		list = list[end:]
	}
	return blocks, nil
}
