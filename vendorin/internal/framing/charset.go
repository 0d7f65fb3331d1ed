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
	// guessed says that some text has been in no encoding that was declared.
	guessed bool
}

// Notice returns advice for the user once text has had to be guessed at, else "".
func (c *charset) Notice() string {
	if !c.guessed {
		return ""
	}
	return "the source sends text that is not UTF-8, so names may be wrong; it is read as Windows-1252. Set the source to UTF-8"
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
		c.guessed = true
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

// A Recoder reads the text of a source that declares no encoding.
type Recoder struct {
	charset
}

// UTF8 returns text as UTF-8.
func (r *Recoder) UTF8(text []byte) []byte {
	recoded, _ := r.toUTF8(text) // Windows-1252 decodes any bytes.
	return recoded
}
