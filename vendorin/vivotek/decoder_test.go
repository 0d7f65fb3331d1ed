package vivotek_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/vivotek"
)

const (
	// P frame, inputs 0101 | reserved | outputs 10, local, audio has inputs, outputs 01, inputs valid, 1001,
	// zone present, summer, 34 quarters (-3:30), new parser, zone valid
	busy  = "15 00 B7 3A 2C"
	quiet = "00 00 10 00 00"
	// 2021-01-14 08:25:36.500
	moment = "60000000 01F4"
	// 1: calm, 20%, 1 1 10 10 | 0 | 1: alert, 50%, 81 61 160 120 | no signal | 0000
	legacy  = "8A 00 20 08 14 05 36 42 88 7A 50 0F 10"
	capture = "10 0C 0640 04B0 0190 012C 0320 0258" // 1600x1200, of which 800x600 at 400, 300
	window7 = "11 0B 01 07 E4 0191 012D 0032 0019"  // one window: number 7, alert, 100%, 401 301 50 25
)

// section is application data, with its user data padded to whole words.
func section(fourCC, flags, at, userData string) []byte {
	user := testkit.Hex(userData)
	user = append(user, make([]byte, -len(user)&3)...)
	return slices.Concat(testkit.Hex(fmt.Sprintf("01 82 %04X 00000000 %X %s %s %02X", 20+len(user), fourCC, flags, at, len(user)/4)), user)
}

func extension(content ...[]byte) vendorin.Payload {
	return vendorin.Payload{Carrier: vendorin.Extension, Data: slices.Concat(content...), End: true}
}

func video(userData string) vendorin.Payload {
	return extension(section("h264", quiet, moment, userData))
}

// picture is a JPEG of 640x480 with the given APP2 segments.
func picture(segments ...[]byte) vendorin.Payload {
	text := "FFD8"
	for _, s := range segments {
		text += fmt.Sprintf("FFE2 %04X %X", len(s)+2, s)
	}
	return vendorin.Payload{Carrier: vendorin.JPEG, Data: testkit.Hex(text + "FFC0 000B 08 01E0 0280 01 011100 FFD9"), End: true}
}

func decode(payloads ...vendorin.Payload) ([]vendorin.Frame, error) {
	return testkit.Decode(vivotek.Format(), vendorin.Options{Location: time.FixedZone("", 3600)}, payloads...)
}

// states lists the signals other than inputs and relays, and of those the ones that are on.
func states(f vendorin.Frame) string {
	names := map[vendorin.SignalKind]string{
		vendorin.Input: "in", vendorin.Relay: "out", vendorin.Window: "w", vendorin.NoVideo: "lost", vendorin.Tamper: "tamper",
		vendorin.PIR: "pir", vendorin.Temperature: "heat", vendorin.InfraredLight: "ir", vendorin.WhiteLight: "white",
	}
	var words []string
	for _, s := range f.Signals {
		switch {
		case s.Kind == vendorin.MotionLevel:
			words = append(words, fmt.Sprintf("%s=%d", s.ID, s.Value))
		case s.Active:
			words = append(words, "+"+names[s.Kind]+s.ID)
		case s.Kind != vendorin.Input && s.Kind != vendorin.Relay:
			words = append(words, "-"+names[s.Kind]+s.ID)
		}
	}
	return strings.Join(words, " ")
}

func details(f vendorin.Frame) string {
	var words []string
	for _, d := range f.Details {
		words = append(words, d.Name+"="+d.Text+strings.Trim(fmt.Sprint(d.Numbers), "[]"))
	}
	return strings.Join(words, "; ")
}

func TestWholeExtension(t *testing.T) {
	frames := testkit.Must(decode(extension(testkit.Hex(`
		0000 02 04 47617465        // padding; the text "Gate"
		01 24 00000024 6D703476    // 36 bytes of application data; mp4v
		` + busy + moment + `04    // four words
		` + legacy + "0000 E1"))))
	testkit.Equal(t, "time", frames[0].Time, time.Date(2021, 1, 14, 10, 55, 36, 5e8, time.UTC))
	testkit.Equal(t, "states", states(frames[0]), "+in0 +in2 +in4 +in7 +out1 +out2 +lost +pir -w0 0=20 +w2 2=50")
	testkit.Equal(t, "ports", len(testkit.Signals(&frames[0], vendorin.Input))+len(testkit.Signals(&frames[0], vendorin.Relay)), 12)
	testkit.Equal(t, "details", details(frames[0]), "text=Gate; stream=mp4v; utc_offset_minutes=-150; daylight_saving=true; frame_type=P; "+
		"window0=0 0 0.03125 0.041666666666666664; window2=0.25 0.25 0.75 0.75")
	// Columns 8 to 23 of rows 6 to 17.
	testkit.Equal(t, "cells", frames[0].Grids[0].Cells, testkit.Hex(strings.Repeat("00", 24)+strings.Repeat("00FFFF00", 12)+strings.Repeat("00", 24)))
}

func TestTime(t *testing.T) {
	for flags, want := range map[string]string{
		"00 00 00 15 04": "08:25:36.5", // UTC, whatever the zone
		"00 00 20 15 04": "00:25:36.5", // local; 80 quarters are +8:00
		"00 00 20 1D 04": "23:25:36.5", // and summer
		"00 00 20 10 04": "20:25:36.5", // 0 quarters are -12:00
		"00 00 20 15 08": "07:25:36.5", // not valid, so `timezone:` counts
		"00 00 20 05 04": "07:25:36.5", // not present
	} {
		frames := testkit.Must(decode(extension(section("h264", flags, moment, ""))))
		testkit.Equal(t, flags, frames[0].Time.Format("15:04:05.9"), want)
	}
}

func TestUserData(t *testing.T) {
	for _, c := range []struct{ name, before, data, want, err string }{
		{name: "no windows", data: "00", want: "-lost"},
		{name: "the middle window", data: "7F C0 10 04 02 00 80", want: "-lost +w1 1=127"}, // 0 | 1 1 1111111, 1 1 2 2 | 0 | 0
		{name: "sensors", data: "10 0000 E0 E3 E4 E7 18 02 8000", want: "+lost -pir +heat -ir +white +tamper"},
		{name: "reserved bits of tamper", data: "00 18 01 7F", want: "-lost -tamper"},
		{name: "tag 17 wins", data: legacy + window7, want: "+lost +w7 7=100"},
		{name: "even when empty", data: legacy + "11 01 00", want: "+lost"},
		{name: "a window is removed", before: "00" + window7, data: "00 11 01 00", want: "-lost -w7 7=0"},
		{name: "a long unknown tag", data: "00 16 82 01CC" + strings.Repeat("E1", 460) + "E3", want: "-lost +heat"},
		{name: "short legacy windows", data: "8A 00 20 08", err: "windows are cut short"},
		{name: "a bad value costs only itself", data: "00 10 02 0640 01 00 E1" + window7, want: "-lost +pir +w7 7=100", err: "tag 16"},
		{name: "damage after the list", data: "00" + window7 + "16 7F", want: "-lost +w7 7=100", err: "cut short"},
		{name: "damage and no list", data: legacy + "16 7F", want: "+lost -w0 0=20 +w2 2=50", err: "cut short"},
		{name: "damage before the list", before: "00" + window7, data: legacy + "16 7F" + window7, want: "+lost", err: "cut short"},
		{name: "a list past the end", data: legacy + "11 7F 01", want: "+lost", err: "cut short"},
		{name: "a short list", data: legacy + "11 03 01 07 E4 E1", want: "+lost +pir", err: "tag 17"},
	} {
		frames, err := decode(video(c.before), video(c.data))
		testkit.Equal(t, c.name, states(frames[1]), c.want)
		if c.err != "" || err != nil {
			testkit.Equal(t, c.name+" fails", c.err != "", true)
			testkit.Fails(t, err, c.err)
		}
	}
}

func TestTwelveWindows(t *testing.T) {
	data, want := "00 11 79 0C", "-lost"
	for n := 1; n <= 12; n++ {
		data += fmt.Sprintf("%02X %02X 0001 0001 0010 0010", n, 0x80+n)
		want += fmt.Sprintf(" +w%d %[1]d=%[1]d", n)
	}
	testkit.Equal(t, "states", states(testkit.Must(decode(video(data)))[0]), want)
}

func TestDetails(t *testing.T) {
	const plain = "stream=h264; frame_type=I"
	icc := []byte("ICC_PROFILE\x00\x01\x01")
	for _, c := range []struct {
		name    string
		payload vendorin.Payload
		want    []string
	}{
		{
			"the crop is the picture", video("00" + window7 + capture),
			[]string{plain + "; capture_size=1600 1200; crop=400 300 800 600; window7=0 0 0.0625 0.041666666666666664"},
		},
		{"unknown tags", video("00 13 02 6F6B 84 FFFFFFFF 01 00 DF 41"), []string{plain + "; tag19=ok; tag4294967295_base64=AA==; tag15=A"}},
		{"other sections", extension(testkit.Hex("03 01 FF  09 02 0102"), section("h264", quiet, moment, "")), []string{"analytics_base64=/w==; " + plain}},
		{"a foreign extension", extension(testkit.Hex("02 02 4142")), nil},
		{"an unknown codec", extension(section("abcd", quiet, moment, "")), nil},
		{
			"JPEG", picture(icc, slices.Concat([]byte("FM_PG Mode\x02\x04Caf\xE9"), section("jpeg", quiet, moment, "00 11 0B 01 01 00 0141 00F1 0140 00F0"))),
			[]string{"field_mode=FM_PG Mode; text=Café; stream=jpeg; frame_type=I; window1=1 1 2 2"},
		},
		{"JPEG with only a mode", picture([]byte("FM_IL Mode")), []string{"field_mode=FM_IL Mode"}},
		{"JPEG with only a profile", picture(icc), nil},
		{"audio of one size", extension(section("GAMR", quiet, moment, "80 05 0020")), []string{"stream=GAMR; audio_units=5; audio_unit_sizes=32"}},
		{
			"audio with a format", extension(section("aac ", quiet, moment, "40 02 0100 0101 00AC44 02")),
			[]string{"stream=aac; audio_units=2; audio_unit_sizes=256 257; audio_format=44100 2"},
		},
	} {
		var got []string
		for _, f := range testkit.Must(decode(c.payload)) {
			got = append(got, details(f))
		}
		testkit.Equal(t, c.name, got, c.want)
	}
}

func TestAudioBetweenVideo(t *testing.T) {
	const inputOn = "01 00 10 00 00"
	mapper := mapping.New(vivotek.Format(), mapping.Options{})
	var documents [][]byte
	for _, f := range testkit.Must(decode(
		video("00"),
		extension(section("729A", quiet, "60000000 01FE", "")), // no news
		video("00"), // another packet of the first frame
		extension(section("729A", inputOn, "60000000 0258", "")),
		extension(section("h264", quiet, "60000000 021C", "00")), // older than that audio
		extension(section("h264", quiet, "60000000 0280", "00"+window7)),
	)) {
		documents = append(documents, testkit.Must(mapper.Map(&f, f.Time)).Append(nil))
	}
	var got []string
	for _, e := range testkit.Events(documents...) {
		if e.Source["InputToken"] == "input0" {
			got = append(got, e.Time.Format(".000 ")+e.Data["LogicalState"])
		}
	}
	testkit.Equal(t, "frames", len(documents), 4)
	testkit.Equal(t, "input", got, []string{".500 false", ".600 true", ".640 false"})
	testkit.Equal(t, "motion", testkit.Values(testkit.Events(documents...), "MotionAlarm", "State"), []string{"false", "true"})
}

// longForms spells a tag and a value of n bytes in every way that has a length.
func longForms(tag int, value string, unused int) (forms []string) {
	n := len(value) / 2
	tags := []string{fmt.Sprintf("81%02X", tag), fmt.Sprintf("BA%04X", tag), fmt.Sprintf("83%06X", tag), fmt.Sprintf("84%08X", tag)}
	if tag != 0 { // A zero byte is padding.
		tags = append(tags, fmt.Sprintf("%02X", tag))
	}
	lengths := []string{fmt.Sprintf("%02X%02X", 0xE1|unused<<2, n), fmt.Sprintf("%02X%06X", 0xE3|unused<<2, n)}
	if n <= 3 {
		lengths = append(lengths, fmt.Sprintf("%02X", 0xC0|unused<<2|n))
	}
	if unused == 0 {
		lengths = append(lengths, fmt.Sprintf("%02X", n), fmt.Sprintf("81%02X", n), fmt.Sprintf("BF%0126X", n))
	}
	for _, t := range tags {
		for _, length := range lengths {
			forms = append(forms, t+length+value)
		}
	}
	return forms
}

func TestEveryFormReadsAlike(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		tag, bit, unused := rapid.IntRange(0, 3).Draw(t, "tag"), rapid.IntRange(0, 1).Draw(t, "bit"), rapid.IntRange(0, 4).Draw(t, "unused")
		padded := bit<<unused | rapid.IntRange(0, 1<<unused-1).Draw(t, "junk")
		sensor := append(longForms(tag, fmt.Sprintf("%02X", padded), unused),
			fmt.Sprintf("%02X", 0xE0|tag<<1|bit), fmt.Sprintf("%02X%02X", 0xD0|tag, bit), fmt.Sprintf("%02X%02X", 0xC0|tag, unused<<5|padded))
		data := "00" + strings.Repeat("00", rapid.IntRange(0, 3).Draw(t, "padding"))
		for _, forms := range [][]string{sensor, longForms(24, fmt.Sprintf("%02X", bit<<7), unused), longForms(17, "0107E40191012D00320019", 0)} {
			data += rapid.SampledFrom(forms).Draw(t, "form")
		}
		testkit.Equal(t, data, states(testkit.Must(decode(video(data)))[0]),
			fmt.Sprintf("-lost %c%s %[1]ctamper +w7 7=100", "-+"[bit], []string{"pir", "heat", "ir", "white"}[tag]))
	})
}

func robustness() testkit.Robustness {
	all := section("jpeg", busy, moment, legacy+capture+window7+"18 01 80 E1 C1 21 D2 01 81 13 C1 41")
	return testkit.Robustness{Format: vivotek.Format(), Seeds: map[vendorin.Carrier][]byte{
		vendorin.Extension: slices.Concat([]byte("\x02\x04Gate"), all, []byte(testkit.Cut), section("aac ", quiet, moment, "40 01 0100 00AC44 02")),
		vendorin.JPEG:      picture(append([]byte("FM_PG Mode"), all...)).Data,
	}}
}

func TestDamage(t *testing.T)  { robustness().Mutate(t) }
func FuzzDecoder(f *testing.F) { robustness().Fuzz(f) }
