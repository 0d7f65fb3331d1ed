package capture

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
)

// A blockLimiter passes pcapng through block by block, and stops at one whose
// lengths would make the reader allocate gigabytes.
//
//	type u32 | length u32 | body | length u32
type blockLimiter struct {
	in        *bufio.Reader
	bigEndian bool
	// left is the unread part of the block that has been checked.
	left int
}

func (l *blockLimiter) Read(b []byte) (int, error) {
	if l.left == 0 && len(l.peek(12)) == 12 {
		if err := l.check(); err != nil {
			return 0, err
		}
	}
	n, err := l.in.Read(b[:min(len(b), max(l.left, 1))])
	l.left = max(l.left-n, 0)
	return n, err
}

// peek returns less than n bytes at the end of the input.
func (l *blockLimiter) peek(n int) []byte {
	data, _ := l.in.Peek(n) // Read meets the error again.
	return data
}

func (l *blockLimiter) check() error {
	const packet, simplePacket, enhancedPacket, secrets = 2, 3, 6, 10
	head := l.peek(12)
	if bytes.HasPrefix(head, []byte(pcapngMagic)) {
		l.bigEndian = head[8] == 0x1A
	}
	word := func(at int) int {
		data := l.peek(at + 4)
		if len(data) < at+4 {
			return 0
		}
		if l.bigEndian {
			return int(binary.BigEndian.Uint32(data[at:]))
		}
		return int(binary.LittleEndian.Uint32(data[at:]))
	}

	length := word(4)
	content := 0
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
