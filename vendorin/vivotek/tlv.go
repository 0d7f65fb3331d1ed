package vivotek

// A tlv is a tag and its value, of whose last byte the low unused bits do not count.
type tlv struct {
	tag    uint64
	value  []byte
	unused int
}

// cutTLV reads the TLV at the start of b. The first byte chooses the form:
//
//	0ttttttt length value
//	10xxxnnn tag, in n bytes | length | value
//	1100tttt uuuvvvvv
//	1101tttt vvvvvvvv
//	111ttttv
//
// And so does the length's:
//
//	0lllllll
//	10nnnnnn length, in n bytes
//	110uuull
//	111uuunn length, in n bytes
func cutTLV(b []byte) (t tlv, rest []byte, ok bool) {
	first, rest := b[0], b[1:]
	switch {
	case first >= 0xE0:
		return tlv{tag: uint64(first >> 1 & 15), value: []byte{first & 1}}, rest, true
	case len(rest) == 0:
		return t, nil, false
	case first >= 0xD0:
		return tlv{tag: uint64(first & 15), value: rest[:1]}, rest[1:], true
	case first >= 0xC0:
		return tlv{tag: uint64(first & 15), value: []byte{rest[0] & 31}, unused: int(rest[0] >> 5)}, rest[1:], true
	case first >= 0x80:
		size := int(first & 7)
		if len(rest) <= size {
			return t, nil, false
		}
		for _, c := range rest[:size] {
			t.tag = t.tag<<8 | uint64(c)
		}
		rest = rest[size:]
	default:
		t.tag = uint64(first)
	}

	var length int
	switch form := rest[0]; {
	case form >= 0xE0:
		t.unused = int(form >> 2 & 7)
		length, rest, ok = cutNumber(rest[1:], int(form&3))
	case form >= 0xC0:
		t.unused = int(form >> 2 & 7)
		length = int(form & 3)
		rest = rest[1:]
		ok = true
	default:
		length, rest, ok = cutLength(rest, 0x3F)
	}
	if !ok || length > len(rest) {
		return t, nil, false
	}
	t.value = rest[:length]
	return t, rest[length:], true
}

// isSet reports whether any bit that counts is set.
func (t tlv) isSet() bool {
	for i, c := range t.value {
		if i == len(t.value)-1 {
			c >>= t.unused
		}
		if c != 0 {
			return true
		}
	}
	return false
}
