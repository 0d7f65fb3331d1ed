package metadata

import (
	"math"
	"strconv"
	"time"
	"unicode/utf8"
)

// A writer appends XML to itself. Whatever it is given, the result is valid.
type writer []byte

func (w writer) raw(s string) writer {
	return append(w, s...)
}

func (w writer) int(n int) writer {
	return strconv.AppendInt(w, int64(n), 10)
}

// number writes up to four decimals, several times faster than strconv.
func (w writer) number(f float64) writer {
	if !(math.Abs(f) < 1e14) {
		return w.precise(f)
	}
	scaled := uint64(math.Abs(f)*1e4 + 0.5)
	if f < 0 && scaled > 0 {
		w = append(w, '-')
	}
	if whole := scaled / 1e4; whole < 10 {
		w = append(w, byte('0'+whole))
	} else {
		w = strconv.AppendUint(w, whole, 10)
	}

	part := uint32(scaled % 1e4)
	if part == 0 {
		return w
	}
	w = append(w, '.', byte('0'+part/1000), byte('0'+part/100%10), byte('0'+part/10%10), byte('0'+part%10))
	for w[len(w)-1] == '0' {
		w = w[:len(w)-1]
	}
	return w
}

// precise writes ten significant digits: a centimetre, in degrees of longitude.
func (w writer) precise(f float64) writer {
	if !(math.Abs(f) <= math.MaxFloat32) {
		return append(w, '0')
	}
	return strconv.AppendFloat(w, f, 'g', 10, 64)
}

func (w writer) time(t time.Time) writer {
	t = t.UTC().Round(time.Millisecond)
	if year := t.Year(); year < 1 || year > 9999 {
		t = time.Unix(0, 0).UTC()
	}
	// RFC3339 has a fast path, which a layout with milliseconds would miss.
	w = t.AppendFormat(w, time.RFC3339)
	ms := t.Nanosecond() / 1e6
	return append(w[:len(w)-1], '.', byte('0'+ms/100), byte('0'+ms/10%10), byte('0'+ms%10), 'Z')
}

// text writes character data or an attribute's value.
func (w writer) text(s string) writer {
	for i := range len(s) {
		if c := s[i]; c < '?' && (c < '(' || c == '<' || c == '>') && c != ' ' || c >= utf8.RuneSelf {
			return w.raw(s[:i]).escape(s[i:])
		}
	}
	return w.raw(s)
}

func (w writer) escape(s string) writer {
	for _, r := range s {
		switch {
		case r == '&':
			w = w.raw("&amp;")
		case r == '<':
			w = w.raw("&lt;")
		case r == '>':
			w = w.raw("&gt;")
		case r == '"':
			w = w.raw("&quot;")
		case r == '\t' || r == '\n' || r == '\r' || r == 0x85 || r == 0x2028:
			w = w.raw("&#").int(int(r)).raw(";")
		case r < ' ' || r == 0xFFFE || r == 0xFFFF:
			w = utf8.AppendRune(w, utf8.RuneError) // XML cannot hold these, even as references.
		default:
			w = utf8.AppendRune(w, r)
		}
	}
	return w
}
