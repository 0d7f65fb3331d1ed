package axis_test

import (
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/axis"
)

func comments(blocks ...string) vendorin.Payload {
	picture := []byte{0xFF, 0xD8, 0xFF, 0xFE, 0, 4, 'h', 'i'}
	for _, block := range blocks {
		picture = append(append(picture, 0xFF, 0xFE, 0, byte(len(block)+2)), block...)
	}
	return vendorin.Payload{Carrier: vendorin.JPEG, Data: picture}
}

var sei = testkit.Hex(`
	000001 06 01 01 00                     // another message comes first
	05 36 AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA
	000D 0A00 00 03 00 05 07 FF 00005E005301 // 03 prevents emulation; hardware 0, 5.07
	000D 0A01 6000 00 03 01 32 6000 00 03 01 32 01 // 0x60000001 s and 50 hundredths
	0006 0A03 4D313A31                     // M1:1, with no closing 80`)

// 0x60000001 is 0110000000000000 1 0000000000000001 1, then 50 is 00110010 1.
var userData = testkit.Hex(`000001B3 001007  000001B2 0A01 6000 8000 CCA0  000001B2 0A03 4D313A31`)

func trigger(kind vendorin.SignalKind, id string, active bool, value int64) vendorin.Signal {
	return vendorin.Signal{Kind: kind, ID: id, Active: active, Value: value, Recurs: vendorin.InEveryRecord}
}

func TestCarriers(t *testing.T) {
	for name, p := range map[string]vendorin.Payload{
		"H.264":  {Carrier: vendorin.H264, Data: sei},
		"MPEG-4": {Carrier: vendorin.MPEG4, Data: userData},
		"JPEG":   comments("\x0A\x01\x60\x00\x00\x01\x32", "\x0A\x03M1:1"),
	} {
		t.Run(name, func(t *testing.T) {
			frames, err := testkit.Decode(axis.Format(), vendorin.Options{}, p)
			if err != nil || len(frames) != 1 {
				t.Fatal(frames, err)
			}
			testkit.Equal(t, "time", frames[0].Time, time.Unix(0x60000001, 5e8).UTC())
			testkit.Equal(t, "signals", frames[0].Signals, []vendorin.Signal{trigger(vendorin.Window, "1", true, 1)})
		})
	}
}

func TestTriggers(t *testing.T) {
	frames, err := testkit.Decode(axis.Format(), vendorin.Options{},
		comments("\x0A\x03IO12:1;ML3:035;T0:0;T1:1;V0:1;A0:1;XY7:later"), comments("\x0A\x03T0:0;V0:0;Mx:;M:1"))
	testkit.Fails(t, err, `trigger "M:1"`)
	testkit.Equal(t, "first", frames[0].Signals, []vendorin.Signal{
		trigger(vendorin.Input, "12", true, 1), trigger(vendorin.MotionLevel, "3", true, 35), trigger(vendorin.Tamper, "0", false, 0),
		trigger(vendorin.Tamper, "1", true, 1), trigger(vendorin.NoVideo, "0", false, 1), trigger(vendorin.Sound, "0", true, 1),
	})
	testkit.Equal(t, "unknown tag", testkit.Detail(frames[0].Details, "XY7").Text, "later")
	testkit.Equal(t, "the good ones beside damage", frames[1].Signals,
		[]vendorin.Signal{trigger(vendorin.Tamper, "0", false, 0), trigger(vendorin.NoVideo, "0", true, 0)})
}

func TestATriggerThatIsNoLongerListedEnds(t *testing.T) {
	s := testkit.NewStory(axis.Format(), vendorin.Options{}, mapping.Options{})
	s.Take(comments("\x0A\x03T0:0;T1:1;M0:1"))
	rest := comments("\x0A\x03T0:0")
	testkit.Equal(t, "story", []string{s.Wait(time.Minute), s.Take(rest), s.Wait(4 * time.Second), s.Take(rest), s.Wait(time.Second), s.Take(rest)},
		[]string{"", "", "", "", "", "Tamper[Tamper]=false Motion[window0]=false MotionAlarm=false"})
}

func TestUnknownFirmware(t *testing.T) {
	frames, _ := testkit.Decode(axis.Format(), vendorin.Options{}, comments("\x0A\x00\x01\x70\xFF\xFF\xFF\x00\x00\x5E\x00\x53\x01"))
	testkit.Equal(t, "device", frames[0].Device, vendorin.Device{Hardware: "170", Serial: "00005E005301"})
}

func TestVideoEncoderChannel(t *testing.T) {
	frames, _ := testkit.Decode(axis.Format(), vendorin.Options{CameraID: "1"}, comments("\x0A\x03T0:1;T1:0;V0:0;V1:1;"))
	testkit.Equal(t, "signals", frames[0].Signals, []vendorin.Signal{trigger(vendorin.Tamper, "1", false, 0), trigger(vendorin.NoVideo, "1", false, 1)})
	_, err := axis.Format().NewDecoder(vendorin.Options{CameraID: "left"})
	testkit.Fails(t, err, "camera_id")
}

func TestFirmware4UsesLocalTime(t *testing.T) {
	frames, _ := testkit.Decode(axis.Format(), vendorin.Options{Location: time.FixedZone("", 3600)},
		comments("\x0A\x01\x60\x00\x00\x00\x00", "\x0A\x00\x01\x3F\x04\x31\xFF\x00\x00\x5E\x00\x53\x01"))
	testkit.Equal(t, "time", frames[0].Time.Unix(), 0x60000000-3600)
	testkit.Equal(t, "device", frames[0].Device, vendorin.Device{Hardware: "13F", Firmware: "4.49", Serial: "00005E005301"})
	if frames[0].Notice == "" {
		t.Error("the missing trigger data is not mentioned")
	}
}

func TestEveryPictureIsAFrameOnceBlocksAreSeen(t *testing.T) {
	bare, moment := vendorin.Payload{Carrier: vendorin.H264}, "\x0A\x01\x60\x00\x00\x00\x00"
	frames, _ := testkit.Decode(axis.Format(), vendorin.Options{}, bare, comments(moment, moment), bare)
	testkit.Equal(t, "frames", len(frames), 3)
}

func robustness() testkit.Robustness {
	return testkit.Robustness{Format: axis.Format(), Seeds: map[vendorin.Carrier][]byte{
		vendorin.H264: sei, vendorin.MPEG4: userData, vendorin.JPEG: comments("\x0A\x03IO1:1;ML3:035;T1:1;V0:1;A0:1;X:y").Data,
	}}
}

func TestDamage(t *testing.T)  { robustness().Mutate(t) }
func FuzzDecoder(f *testing.F) { robustness().Fuzz(f) }
