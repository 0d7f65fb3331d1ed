package names

import (
	"encoding/xml"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// XML makes a step fit to be an element, as it must be in a topic set.
// Letters of any script stay. Those that older XML parsers refuse are written
// as their number, as in _x1F6AA_.
func XML(text string) string {
	var name strings.Builder
	for _, r := range fmt.Sprintf("%.100s", norm.NFC.String(strings.TrimSpace(text))) {
		switch {
		case r == '.' || r == '-' || r <= unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r)):
			name.WriteRune(r)
		case r <= unicode.MaxASCII || unicode.IsSpace(r):
			name.WriteByte('_')
		case isXMLName("a" + string(r)):
			name.WriteRune(r)
		default:
			fmt.Fprintf(&name, "_x%04X_", r)
		}
	}
	if !isXMLName(fmt.Sprintf("%.1s", name.String())) {
		return "_" + name.String()
	}
	return name.String()
}

// isXMLName asks package xml, which has the strictest edition's tables and does not export them.
func isXMLName(name string) bool {
	if len(name) == 1 {
		return name == "_" || unicode.IsLetter(rune(name[0]))
	}
	_, err := xml.NewDecoder(strings.NewReader("<" + name + "/>")).RawToken()
	return err == nil
}
