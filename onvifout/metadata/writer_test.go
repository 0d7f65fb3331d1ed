package metadata

import (
	"bytes"
	"encoding/hex"
	"math"
	"testing"
	"time"
)

func TestNumbers(t *testing.T) {
	for value, want := range map[float64]string{
		0: "0", -0.00004: "0", 0.5: "0.5", -0.36364: "-0.3636", 0.99996: "1", 1200: "1200", 10.05: "10.05", 1e20: "1e+20", math.Inf(1): "0", math.NaN(): "0",
	} {
		if got := string(writer(nil).number(value)); got != want {
			t.Errorf("%v is written %s, want %s", value, got, want)
		}
	}
}

func TestText(t *testing.T) {
	got := string(writer(nil).text("Tür <1> & \"x\"\n\x00\xFF"))
	if want := "Tür &lt;1&gt; &amp; &quot;x&quot;&#10;\uFFFD\uFFFD"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTime(t *testing.T) {
	at := time.Date(2026, 3, 14, 10, 26, 59, 999_600_000, time.FixedZone("", 3600))
	if got := string(writer(nil).time(at)); got != "2026-03-14T09:27:00.000Z" {
		t.Error(got)
	}
}

func TestPackBits(t *testing.T) {
	for in, want := range map[string]string{
		"\xff\xff\xff\xf0\xf0\xf0":           "fefffef0", // ONVIF's own example
		"\x01\x02\x03\x03":                   "010102ff03",
		string(bytes.Repeat([]byte{0}, 129)): "81000000",
	} {
		if got := hex.EncodeToString(appendPackBits(nil, []byte(in))); got != want {
			t.Errorf("%x packs to %s, want %s", in, got, want)
		}
	}
}
