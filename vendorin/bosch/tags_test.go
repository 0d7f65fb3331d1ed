package bosch_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/bosch"
)

func on(kinds ...vendorin.SignalKind) (all signals) {
	for _, kind := range kinds {
		all = append(all, vendorin.Signal{Kind: kind, Active: true})
	}
	return all
}

func task(id string, objects ...vendorin.ID) vendorin.Signal {
	return vendorin.Signal{Kind: vendorin.Rule, ID: id, Active: true, Echo: true, Objects: objects}
}

func area(id vendorin.ID, class string, at vendorin.Optional[vendorin.Box]) vendorin.Object {
	return vendorin.Object{ID: id, Box: at, Classes: []vendorin.Class{{Name: class}}}
}

func grid(name string, columns, rows int, at vendorin.Optional[vendorin.Box], cells ...byte) []vendorin.Grid {
	return []vendorin.Grid{{Name: name, Columns: columns, Rows: rows, Area: at.Value, Cells: cells}}
}

var tagVectors = []struct {
	name   string
	number uint16
	body   string
	want   vendorin.Frame
}{
	{"layer info", 0x00, "01020304", vendorin.Frame{}},
	{"ignore", 0x09, "ffff", vendorin.Frame{}},
	{"standard event 2", 0x12, "000c5c10 0005 0002 00000007 00000008", vendorin.Frame{}},
	{"block tracking", 0x31, "ff", vendorin.Frame{}},
	{"config hash", 0x3C, "ff", vendorin.Frame{}},
	{"research", 0x104, "00000007 00", vendorin.Frame{}},

	{"motion, in one byte", 0x02, "80", vendorin.Frame{Signals: on(vendorin.Motion)}},
	{"global change", 0x02, "4000", vendorin.Frame{Signals: on(vendorin.Tamper), Details: details{flag("global_change")}}},
	{"too bright", 0x02, "2000", vendorin.Frame{Signals: on(vendorin.TooBright)}},
	{"too dark", 0x02, "1000", vendorin.Frame{Signals: on(vendorin.TooDark)}},
	{"too noisy", 0x02, "0800", vendorin.Frame{Signals: on(vendorin.TooNoisy)}},
	{"too blurry", 0x02, "0400", vendorin.Frame{Signals: on(vendorin.TooBlurry)}},
	{"signal loss", 0x02, "0200", vendorin.Frame{Signals: on(vendorin.NoVideo)}},
	{"reference image", 0x02, "0100", vendorin.Frame{Signals: on(vendorin.Tamper), Details: details{flag("reference_image_check_failed")}}},
	{"invalid configuration", 0x02, "0080", vendorin.Frame{Signals: on(vendorin.BadConfiguration)}},
	{"flame flag", 0x02, "0040", vendorin.Frame{Signals: on(vendorin.Flame)}},
	{"smoke flag, and later ones", 0x02, "003f ff", vendorin.Frame{Signals: on(vendorin.Smoke)}},
	{"fire: flame", 0x4C, "80", vendorin.Frame{Signals: on(vendorin.Flame)}},
	{"fire: smoke", 0x4C, "40", vendorin.Frame{Signals: on(vendorin.Smoke)}},
	{"fire: illumination", 0x4C, "20", vendorin.Frame{Signals: on(vendorin.FireTrouble), Details: details{flag("illumination_out_of_range")}}},
	{"fire: trouble", 0x4C, "10", vendorin.Frame{Signals: on(vendorin.FireTrouble), Details: details{flag("general_fire_trouble")}}},
	{"audio", 0x51, "0000000000000001 02 5a 010e 80", vendorin.Frame{
		Signals: append(signals{{Kind: vendorin.SoundClass, Pulse: true, Items: []vendorin.Item{{Name: "Class", Value: "Alarm"}, {Name: "Score", Value: "0.9"}}}},
			on(vendorin.Sound)...),
		Details: details{group("audio", text("type", "CO alarm"), numbers("confidence", 90), numbers("direction", 270))},
	}},

	{"event state", 0x05, "81 40", vendorin.Frame{Signals: signals{task("0"), task("7"), task("9")}}},
	{"object states", 0x20, "00000007 20 01", vendorin.Frame{
		Signals: signals{task("2", 7), task("15", 7)}, Details: details{group("object_states", numbers("object", 7), numbers("tasks", 2, 15))},
	}},
	{"standard event", 0x11, "000c5c10 0005 0003 00000007 // at 9 s, type 5, task 3, object 7", vendorin.Frame{
		Signals: signals{{Kind: vendorin.Rule, ID: "3", Pulse: true, Objects: ids{7}, Age: time.Second}},
		Details: details{group("event", numbers("task", 3), numbers("type", 5), numbers("object", 7), numbers("age", 1))},
	}},
	{"alarm event: a state", 0x32, "000c5c10 f005 b0 02 0054 00fc 0072 0000 0041 // reserved bits set; state, set, more info", vendorin.Frame{
		Signals: signals{{Kind: vendorin.Rule, ID: "alarm4101", Name: "Tür", Active: true, Hold: 30 * time.Second, Age: time.Second}},
		Details: details{group("alarm_event", text("name", "Tür"), numbers("id", 0x1005), numbers("changes", 2), numbers("age", 1))},
	}},
	{"alarm event: a pulse", 0x32, "000dbba0 0000 00 01 d83d de00" + strings.Repeat("0041", 31), vendorin.Frame{
		Signals: signals{{Kind: vendorin.Rule, Name: "😀" + strings.Repeat("A", 30), Pulse: true, Hold: 30 * time.Second}},
		Details: details{group("alarm_event", text("name", "😀"+strings.Repeat("A", 30)), numbers("id", 0), numbers("changes", 1), numbers("age", 0))},
	}},
	{"alarm event: deleted", 0x32, "000dbba0 0006 c0 00", vendorin.Frame{
		Signals: signals{{Kind: vendorin.Rule, ID: "alarm6", Name: "event6", Gone: true, Hold: 30 * time.Second}},
		Details: details{group("alarm_event", text("name", "event6"), numbers("id", 6), numbers("changes", 0), numbers("age", 0))},
	}},
	{"alarm event extension", 0x43, "e009 80 0002 6f6b ff", vendorin.Frame{
		Details: details{group("alarm_event_extension", numbers("id", 9), flag("changed"), text("data", "ok"))},
	}},
	{"counters", 0x26, "02  01 0000002a  c8 ffffffff", vendorin.Frame{
		Signals: signals{{Kind: vendorin.Counter, ID: "1", Value: 42}, {Kind: vendorin.Counter, ID: "200", Value: 1<<32 - 1}},
	}},
	{"crowd density", 0x38, "03 b2 72 00 // 1 0110010, 0, 1 1100100", vendorin.Frame{
		Signals: signals{{Kind: vendorin.CrowdDensity, ID: "0", Value: 50}, {Kind: vendorin.CrowdDensity, ID: "2", Value: 100}},
	}},

	{"motion map of bits", 0x03, "1 04 02 14 0a 0a 05 81 0 // 4x2 cells of 20x10, from 10, 5", vendorin.Frame{
		Grids: grid("Motion", 4, 2, box(0.05, 0.05, 0.45, 0.25), 0x81),
	}},
	{"motion map of bytes", 0x03, "9 02 01 6e 3c 0a 05 0 00 07 // 220 wide, so it starts at -10", vendorin.Frame{
		Grids: grid("Motion", 2, 1, box(-0.05, 0.05, 1.05, 0.65), 0x40), Details: details{numbers("motion_levels", 1, 7)},
	}},
	{"flow map", 0x34, `40 80 85 0f 02 82 89 40 0c // 01, 2x2 cells of 20x60 from 10, -10; 2 and 5 bits; 12/150 s
		7a 20 15 00 // 0; 1 1 11 01000; 1 0 00 00000; 1 0 10 10000`, vendorin.Frame{
		Grids:   grid("Flow", 2, 2, box(0.05, -0.1, 0.25, 1.1), 0x70),
		Details: details{numbers("flow_interval", 0.08), numbers("flow", 1, 1, 3, 90, 2, 0, 0, 0, 3, 0, 2, 180)},
	}},
	{"flame areas", 0x49, "02  0014 000a 0028 0032  0000 0000 00c8 0064  ff", vendorin.Frame{
		Objects: []vendorin.Object{area(2<<40, "Flame", box(0.1, 0.1, 0.3, 0.6)), area(2<<40+1, "Flame", box(0, 0, 1, 1))},
	}},
	{"smoke areas", 0x4A, "01  0064 0032 0014 000a", vendorin.Frame{Objects: []vendorin.Object{area(3<<40, "Smoke", box(0.5, 0.5, 0.6, 0.6))}}},
	{"deleted objects", 0x3F, "00000003 ffffffff", vendorin.Frame{Ended: ids{3, 1<<32 - 1}}},
	{"deleted faces", 0x40, "00000003", vendorin.Frame{Ended: ids{1<<40 + 3}}},

	{"dome", 0x3A, "e0 6978 0bb8 0032 0004 03 // 270°, 30°, half a sensor's width", vendorin.Frame{
		PTZ:     vendorin.Some(vendorin.PTZ{Pan: -90, Tilt: 30, HorizontalView: 90, VerticalView: 53.1301024}),
		Details: details{group("dome", text("tracker", "tracking"), flag("user_mode"), numbers("task", 4), numbers("zoom", 0.5))},
	}},
	{"dome without a position", 0x3A, "00 04", vendorin.Frame{Details: details{group("dome", text("tracker", "manual"))}}},
	{"config id", 0x30, "03", vendorin.Frame{Details: details{numbers("config_id", 3)}}},
	{"config hash without an id", 0x30, "00 00112233445566778899aabbccddeeff", vendorin.Frame{
		Details: details{text("config_md5", "00112233445566778899aabbccddeeff")},
	}},
	{"config name", 0x33, "0044 0061 0079 0000 ffff", vendorin.Frame{Details: details{text("config_name", "Day")}}},
	{"VCA config", 0xFE, "000102", vendorin.Frame{Details: details{group("vca_config", numbers("tag", 254), text("data_base64", "AAEC"))}}},
	{"text in UTF-16", 0x3D, "04 0048 00e9 33 ff 66 05", vendorin.Frame{
		Details: details{group("text_display", text("text", "Hé"), numbers("position", 0.2, 1), numbers("size", 0.4), numbers("seconds", 5))},
	}},
	{"text in UTF-8", 0x3D, "04 48 c3a9 00 00 00 00 00", vendorin.Frame{
		Details: details{group("text_display", text("text", "Hé"), numbers("position", 0, 0), numbers("size", 0), numbers("seconds", 0))},
	}},
	{"XML", 0x44, "3c612f3e 00", vendorin.Frame{Details: details{text("xml", "<a/>")}}},
	{"transparent data", 0x08, "00000100 0002 6f6b", vendorin.Frame{
		Details: details{group("transparent_data", numbers("timestamp", 256), numbers("flags", 2), text("data", "ok"))},
	}},
	{"sync info", 0x07, "000c5c10 ed4 00001cf7c5800 // 9 s is one day after 2000; -300 minutes", vendorin.Frame{
		Time: time.Date(2000, 1, 2, 0, 0, 1, 0, time.UTC), Details: details{numbers("utc_offset", -300)},
	}},
}

func TestTags(t *testing.T) {
	for _, v := range tagVectors {
		t.Run(v.name, func(t *testing.T) {
			frames := decode(t, packet(now, true, testkit.Hex(frameInfo), tag(v.number, testkit.Hex(v.body))))
			testkit.Equal(t, "frames", frames, []vendorin.Frame{v.want})
		})
	}
}

func TestFrameInfo(t *testing.T) {
	// The second frame info starts a frame with no marker before it. Its layer is not part of its length.
	frames, err := testkit.Decode(bosch.Format(), vendorin.Options{}, stream("0002 0001 80  0001 f006 0000 0160 0120")...)
	if err != nil || len(frames) != 2 {
		t.Fatalf("%d frames, error %v", len(frames), err)
	}
	testkit.Equal(t, "first", frames[0].Details, details{numbers("frame_size", 200, 100), numbers("frame_skip", 2)})
	testkit.Equal(t, "second", frames[1].Details, details{numbers("frame_size", 352, 288), numbers("frame_skip", 0)})
	testkit.Equal(t, "timestamp", frames[0].Timestamp, vendorin.Some[uint32](now))
	testkit.Equal(t, "an absent flag is off", testkit.Signals(&frames[1], vendorin.Motion), signals{{Kind: vendorin.Motion}})
}

func TestTime(t *testing.T) {
	day, recorded := time.Date(2000, 1, 2, 0, 0, 0, 0, time.UTC), time.Date(2024, 5, 6, 7, 8, 9, 0, time.UTC)
	// The sync info is of one second before the wrap, and its packet of the wrap itself.
	sync := func(zone string) vendorin.Payload {
		return packet(0, true, testkit.Hex(frameInfo+"0007 000c fffea070"+zone+"00001cf7c5800"))
	}
	later := func(timestamp uint32) vendorin.Payload { return packet(timestamp, true, testkit.Hex(frameInfo)) }
	replayed := sync("fff")
	replayed.Recorded = recorded
	const hours5 = 5 * 3600 * 90000
	for name, c := range map[string]struct {
		payloads []vendorin.Payload
		want     time.Time
	}{
		"no sync info":    {[]vendorin.Payload{later(now)}, time.Time{}},
		"with an offset":  {[]vendorin.Payload{sync("03c")}, day.Add(time.Second)},
		"UTC":             {[]vendorin.Payload{sync("fff"), later(45)}, day.Add(time.Second + 500*time.Microsecond)},
		"local":           {[]vendorin.Payload{sync("ffe")}, day.Add(time.Second - 2*time.Hour)},
		"linear":          {[]vendorin.Payload{sync("ffd")}, time.Time{}},
		"RTP":             {[]vendorin.Payload{sync("ffc")}, time.Time{}},
		"before the wrap": {[]vendorin.Payload{sync("fff"), later(1<<32 - 180000)}, day.Add(-time.Second)},
		"a whole lap":     {[]vendorin.Payload{sync("fff"), later(hours5), later(2 * hours5), later(3*hours5 - 1<<32)}, day.Add(15*time.Hour + time.Second)},
		"replay":          {[]vendorin.Payload{replayed}, recorded},
		"after a replay":  {[]vendorin.Payload{replayed, later(90000)}, recorded.Add(time.Second)},
	} {
		frames := decode(t, c.payloads...)
		testkit.Equal(t, name, frames[len(frames)-1].Time, c.want)
	}
}

// signalsOf leaves out their ages.
func signalsOf(frames []vendorin.Frame) (all []signals) {
	for i := range frames {
		for j := range frames[i].Signals {
			frames[i].Signals[j].Age = 0
		}
		all = append(all, frames[i].Signals)
	}
	return all
}

func TestSignalsOverTime(t *testing.T) {
	const (
		crossing = "0011 000c 000c5c10 0005 0001 00000007\n"
		bell     = "0032 000a 000c5c10 0001 00 01 0042\n"
	)
	off := vendorin.Signal{Kind: vendorin.Rule, ID: "1"}
	crossed := vendorin.Signal{Kind: vendorin.Rule, ID: "1", Pulse: true, Objects: ids{7}}
	named := func(id, name string, edit func(*vendorin.Signal)) vendorin.Signal {
		s := vendorin.Signal{Kind: vendorin.Rule, ID: id, Name: name, Hold: 30 * time.Second}
		edit(&s)
		return s
	}
	stay := func(*vendorin.Signal) {}
	ring := func(s *vendorin.Signal) { s.Pulse = true }
	raise := func(s *vendorin.Signal) { s.Active = true }
	quiet, rung := named("alarm1", "B", stay), named("alarm1", "B", ring)
	for name, c := range map[string]struct {
		frames []string
		want   []signals
	}{
		"an absent task is off":      {[]string{"0005 0001 40  0020 0005 00000007 40", "", ""}, []signals{{task("1", 7)}, {off}, nil}},
		"a lasting event fires once": {[]string{crossing, crossing, "", crossing}, []signals{{crossed}, nil, nil, {crossed}}},
		"a repeated alarm fires once": {
			[]string{bell, bell, "0032 0008 000c5c10 0001 00 02"}, []signals{{rung}, {quiet}, {rung}},
		},
		"alarms of one name are told apart": {
			slices.Repeat([]string{bell + "0032 000a 000c5c11 0002 00 01 0042"}, 2),
			[]signals{{rung, named("alarm2", "B", ring)}, {quiet, named("alarm2", "B", stay)}},
		},
		"an alarm of a minute ago is history": {[]string{"0032 000a ffbb55e0 0001 00 01 0042"}, []signals{{quiet}}},
		"so is one of ten hours ago":          {[]string{"0032 000a 3eef29a0 0001 00 01 0042"}, []signals{{quiet}}},
		"a named state outlasts its frame": {
			[]string{"0032 000a 000c5c10 0001 a0 01 0042", "", "0032 000a 000c5c10 0001 80 01 0042"},
			[]signals{{named("alarm1", "B", raise)}, nil, {quiet}},
		},
		"a renamed alarm is gone": {
			[]string{"0032 000a 000c5c10 0001 a0 01 0042", "0032 000a 000c5c10 0001 a0 01 0043"},
			[]signals{{named("alarm1", "B", raise)}, {named("alarm1", "B", func(s *vendorin.Signal) { s.Gone = true }), named("alarm1", "C", raise)}},
		},
	} {
		testkit.Equal(t, name, signalsOf(decode(t, stream(c.frames...)...)), c.want)
	}
}

func TestALastingSoundIsNamedOnce(t *testing.T) {
	const shot = "0051 000d 0000000000000001 00 50 0000 80"
	var named []int
	for _, f := range decode(t, stream(shot, shot, "", shot)...) {
		named = append(named, len(testkit.Signals(&f, vendorin.SoundClass)))
	}
	testkit.Equal(t, "classes", named, []int{1, 0, 0, 1})
}

func TestFlameLastsUntilItsFlagClears(t *testing.T) {
	frames := decode(t, stream("0002 0002 0040  0049 0009 01 0014 000a 0028 0032", "004c 0001 80", "")...)
	testkit.Equal(t, "between lists", frames[1].Objects, []vendorin.Object{area(2<<40, "Flame", box(0.1, 0.1, 0.3, 0.6))})
	testkit.Equal(t, "cleared", frames[2], vendorin.Frame{Ended: ids{2 << 40}})
}
