package framing_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/framing"
)

func TestXML(t *testing.T) {
	huge := "<r>" + strings.Repeat("x", vendorin.MaxRecordSize) + "</r>"
	for name, c := range map[string]struct {
		stream string
		want   []string
		damage string
	}{
		"noise between":         {"\x00<\xFF<root><r>1</r>junk<R a='b'>2</R >", []string{"<r>1</r>", "<R a='b'>2</R >"}, ""},
		"similar names":         {"<r><r_hdr/><rr></rr></r>", []string{"<r><r_hdr/><rr></rr></r>"}, ""},
		"prefix and empty":      {"<x:r/><r a='/'></r>", []string{"<x:r/>", "<r a='/'></r>"}, ""},
		"start in mid-record":   {"1</b></r><r>2</r>", []string{"<r>2</r>"}, ""},
		"interrupted":           {"<r><b>1<r>2</r>", []string{"<r>2</r>"}, "cut short by the next"},
		"cut tail":              {"<r>1</r><r>2", []string{"<r>1</r>"}, "cut short by the end"},
		"too large":             {huge + "<r>2</r>", []string{"<r>2</r>"}, "limit of 4 MiB"},
		"a stray byte in UTF-8": {"<r>é\xFF</r>", []string{"<r>é\uFFFD</r>"}, ""},
		"Latin-1":               {"<r>\xE9</r>", []string{"<r>é</r>"}, ""},
		"declared code page":    {`<?xml version="1.0" encoding="windows-1251"?><o><r>` + "\xC4</r>", []string{"<r>Д</r>"}, ""},
		"resaved as UTF-8":      {`<?xml version="1.0" encoding="ISO-8859-1"?><r>é</r>`, []string{"<r>é</r>"}, ""},
		"encoding is nonsense":  {`<?xml version="1.0" encoding="x"?><r>` + "\xC4</r>", nil, `encoding "x" is unknown`},
	} {
		t.Run(name, func(t *testing.T) {
			for _, size := range []int{1, 3, len(c.stream)} {
				var got []string
				var errs error
				x := framing.XML{Names: []string{"r"}}
				for at, step := 0, max(size, len(c.stream)/1000); at < len(c.stream); at += step {
					end := min(at+step, len(c.stream))
					p := vendorin.Payload{Carrier: vendorin.Stream, Data: []byte(c.stream[at:end]), End: end == len(c.stream)}
					errs = errors.Join(errs, x.Feed(&p, func(r framing.Record) error {
						got = append(got, string(r.Text))
						return nil
					}))
				}
				testkit.Equal(t, "records", got, c.want)
				if c.damage != "" {
					testkit.Fails(t, errs, c.damage)
				}
				if c.damage == "" && errs != nil {
					t.Error(errs)
				}
			}
		})
	}
}
