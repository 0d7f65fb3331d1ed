package bridge

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestRecordingsAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	for _, format := range []string{"inria", "vcasys"} {
		var clean string
		for frame := 60; frame < 100; frame += 5 {
			clean += string(bytes.Join(simulator.Records(format, scene.At(frame)), nil))
		}
		clean = strings.NewReplacer("Yard", "Cour é", "_Zone", "_é", `<?xml version="1.0" encoding="utf-8" ?>`, "").Replace(clean)
		in := func(e encoding.Encoding) string { return testkit.Must(e.NewEncoder().String(clean)) }
		set := []string{"format=" + format, "picture=640x360"}
		want, _ := convert(t, []byte(clean), set...)
		testkit.Equal(t, "the accent comes through", bytes.Contains(bytes.Join(want, nil), []byte("é")), true)

		for name, saved := range map[string]string{
			"BOM":               "\uFEFF" + clean,
			"UTF-16":            in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
			"UTF-16 big-endian": in(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
			"Latin-1":           in(charmap.ISO8859_1),
			"declared Latin-1":  `<?xml version="1.0" encoding="ISO-8859-1"?>` + in(charmap.ISO8859_1),
			"CRLF":              strings.NewReplacer("\n", "\r\n", "><", ">\r\n<").Replace(clean),
			"upper case":        regexp.MustCompile(`</?\w+|\w+="`).ReplaceAllStringFunc(clean, strings.ToUpper),
			"stray spaces":      " \t" + strings.NewReplacer(`="`, ` = " `, "</", " </", "/>", " />", ">", " > ").Replace(clean),
		} {
			got, summary := convert(t, []byte(saved), set...)
			testkit.Equal(t, format+", "+name, string(bytes.Join(got, nil)), string(bytes.Join(want, nil)))
			testkit.Equal(t, format+", "+name+": damaged", summary.Damaged, 0)
		}
	}
}
