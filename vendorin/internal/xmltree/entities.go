package xmltree

import (
	"bytes"
	"fmt"
	"strconv"
	"unicode/utf8"
)

// unescape replaces entities in place, which works because none is shorter
// than its character. An ampersand that starts no entity stays, since cameras
// write names such as "R&D" unescaped.
func unescape(text []byte) ([]byte, error) {
	at := bytes.IndexByte(text, '&')
	if at < 0 {
		return text, nil
	}
	out := text[:at]
	for rest := text[at:]; len(rest) > 0; {
		name, isEntity := entityName(rest)
		if !isEntity {
			out = append(out, rest[0])
			rest = rest[1:]
			continue
		}
		r, known := entityRune(string(name))
		if !known {
			return nil, fmt.Errorf("entity %q is neither predefined nor numeric", name)
		}
		out = utf8.AppendRune(out, r)
		rest = rest[len(name)+2:]
	}
	return out, nil
}

func entityName(text []byte) ([]byte, bool) {
	const longest = 32
	if text[0] != '&' {
		return nil, false
	}
	name, _, found := bytes.Cut(text[1:min(len(text), longest)], []byte(";"))
	return name, found && len(name) > 0 && !bytes.ContainsAny(name, " &")
}

func entityRune(name string) (rune, bool) {
	switch name {
	case "amp":
		return '&', true
	case "lt":
		return '<', true
	case "gt":
		return '>', true
	case "quot":
		return '"', true
	case "apos":
		return '\'', true
	}
	if name[0] != '#' {
		return 0, false
	}
	digits, base := name[1:], 10
	if len(digits) > 0 && digits[0]|0x20 == 'x' {
		digits = digits[1:]
		base = 16
	}
	n, err := strconv.ParseUint(digits, base, 21)
	return rune(n), err == nil && utf8.ValidRune(rune(n))
}
