package framing

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
)

// A charset is the encoding that a stream's last XML declaration named.
type charset struct {
	name string
}

func (c *charset) declare(declaration []byte) {
	_, rest, found := bytes.Cut(declaration, []byte("encoding"))
	if !found {
		return
	}
	rest = bytes.TrimLeft(rest, " \t=\"'")
	if end := bytes.IndexAny(rest, "\"'"); end >= 0 && c.name != string(rest[:end]) {
		c.name = string(rest[:end])
	}
}

// toUTF8 trusts valid UTF-8 over the declaration, which editors leave as it
// was when they save a file in another encoding.
func (c *charset) toUTF8(text []byte) ([]byte, error) {
	if utf8.Valid(text) {
		return text, nil
	}
	name := strings.ToLower(c.name)
	if name == "" || strings.HasPrefix(name, "utf") {
		// Latin-1 hardly ever forms a UTF-8 letter, so text that has one is UTF-8 with a stray byte.
		if bytes.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError }) {
			return bytes.ToValidUTF8(text, []byte(string(utf8.RuneError))), nil
		}
		name = "windows-1252"
	}
	encoding, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("the declared encoding %.40q is unknown; save the file as UTF-8", c.name)
	}
	return encoding.NewDecoder().Bytes(text)
}

// Text returns a camera's string of unknown encoding as UTF-8.
func Text(b []byte) string {
	var undeclared charset
	text, _ := undeclared.toUTF8(b) // Windows-1252 decodes any bytes.
	return string(text)
}
