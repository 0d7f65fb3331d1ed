package source

import (
	"encoding/binary"
	"errors"
)

// A blockLimiter passes pcapng through block by block, and stops at one whose
// lengths would make the reader allocate gigabytes.
//
//	type u32 | length u32 | body | length u32
type blockLimiter struct {
	w         *window
	bigEndian bool
	// left is the unread part of the block that has been checked.
	left int
}

func (l *blockLimiter) Read(b []byte) (int, error) {
	if l.left == 0 && l.w.need(12) {
		if err := l.check(); err != nil {
			return 0, err
		}
	}
	n, err := l.w.Read(b[:min(len(b), max(l.left, 1))])
	l.left = max(l.left-n, 0)
	return n, err
}

func (l *blockLimiter) check() error {
	const packet, simplePacket, enhancedPacket, secrets = 2, 3, 6, 10
	if l.w.startsWith(pcapngMagic) {
		l.bigEndian = l.w.data[8] == 0x1A
	}
	word := func(at int) int {
		if !l.w.need(at + 4) {
			return 0
		}
		if l.bigEndian {
			return int(binary.BigEndian.Uint32(l.w.data[at:]))
		}
		return int(binary.LittleEndian.Uint32(l.w.data[at:]))
	}

	length, content := word(4), 0
	switch word(0) {
	case packet, enhancedPacket:
		content = word(20) + 32
	case simplePacket:
		content = word(8) + 16
	case secrets:
		content = word(12) + 20
	}
	if length < 12 || length > 16*longestPacket || content > length || content < 0 {
		return errors.New("a block has an impossible length")
	}
	l.left = length
	return nil
}
