package engine

import (
	"net/url"
	"strings"
	"unicode"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const maxPrinted = 16 << 10

// printable makes text that came from the device fit for a terminal and a log. Some devices repeat the password in their URLs.
func (d *Device) printable(text string) string {
	if p := d.Password; p != "" {
		inURL := strings.TrimPrefix(url.UserPassword("", p).String(), ":")
		inXML := strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(p)
		for _, spelling := range []string{dom.Escape(p), inXML, dom.Escape(inURL), inURL, url.QueryEscape(p), p} {
			text = strings.ReplaceAll(text, spelling, "***")
		}
	}
	if len(text) > maxPrinted {
		text = text[:maxPrinted] + "…"
	}
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == '\r':
			return -1
		case r == '\t':
			return ' '
		case r == '\n' || unicode.IsGraphic(r):
			return r
		}
		return unicode.ReplacementChar
	}, text))
}
