package bosch

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// config holds the texts of the configuration, which any frame may repeat.
type config struct {
	md5, name memo
}

// A memo converts bytes to text only when they have changed.
type memo struct {
	raw  []byte
	text string
}

func (m *memo) of(raw []byte, convert func([]byte) string) string {
	if !bytes.Equal(raw, m.raw) {
		m.raw = append(m.raw[:0], raw...)
		m.text = convert(m.raw)
	}
	return m.text
}

// readDetailTag reads the tags that ONVIF has no word for.
func readDetailTag(details *vendorin.Details, c *config, tag uint16, body []byte) (known bool, err error) {
	r := bitio.NewReader(body)
	switch {
	case tag == configInfoTag: // Table 45: id u8 | MD5, perhaps
		if id := r.Int(8); id > 0 {
			details.AddNumbers("config_id", float64(id))
		}
		if len(body) >= 1+16 {
			details.AddText("config_md5", c.md5.of(r.Bytes(16), hex.EncodeToString))
		}
	case tag == configNameTag: // Table 46
		details.AddText("config_name", c.name.of(r.Bytes(min(len(body), 2*16)), utf16Text))
	case tag == xmlDataTag: // Table 36
		details.AddBytes("xml", bytes.TrimRight(body, "\x00"))
	case tag == transparentDataTag: // Table 35: timestamp u32 | flags u16 | data
		timestamp := r.Uint(32)
		flags := r.Uint(16)
		if !r.Short() {
			data := details.AddGroup("transparent_data")
			data.AddNumbers("timestamp", float64(timestamp))
			data.AddNumbers("flags", float64(flags))
			data.AddBytes("data", r.Rest())
		}
	case tag == textDisplayTag:
		readTextDisplay(details, &r)
	case tag >= firstConfigTag && tag <= lastConfigTag: // Table 44
		group := details.AddGroup("vca_config")
		group.AddNumbers("tag", float64(tag))
		group.AddBytes("data", body)
	default:
		return false, nil
	}
	return true, checked(&r)
}

// readTextDisplay reads Table 47, where 255 is the whole picture.
//
//	length u8 | text | x u8 | y u8 | font size u8 | seconds u8
func readTextDisplay(details *vendorin.Details, r *bitio.Reader) {
	raw := r.Bytes(r.Int(8))
	x := r.Uint(8)
	y := r.Uint(8)
	size := r.Uint(8)
	seconds := r.Uint(8)
	if r.Short() {
		return
	}
	// The specification says only "unicode". UTF-16 shows itself by its low first bytes.
	text := string(bytes.TrimRight(raw, "\x00"))
	if len(raw)%2 == 0 && (!utf8.ValidString(text) || bytes.ContainsFunc([]byte(text), func(r rune) bool { return r < '\t' })) {
		text = utf16Text(raw)
	}
	display := details.AddGroup("text_display")
	display.AddText("text", text)
	display.AddNumbers("position", float64(x)/255, float64(y)/255)
	display.AddNumbers("size", float64(size)/255)
	display.AddNumbers("seconds", float64(seconds))
}

// utf16Text reads big-endian text up to its first zero.
func utf16Text(b []byte) string {
	units := make([]uint16, 0, 32)
	for ; len(b) >= 2 && b[0]|b[1] != 0; b = b[2:] {
		units = append(units, binary.BigEndian.Uint16(b))
	}
	return string(utf16.Decode(units))
}
