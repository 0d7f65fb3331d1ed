package bosch

import (
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// The alarm flags of Table 8, as bits of a u16.
const (
	motionFlag = 0x8000 >> iota
	globalChangeFlag
	tooBrightFlag
	tooDarkFlag
	tooNoisyFlag
	tooBlurryFlag
	signalLossFlag
	referenceCheckFlag
	badConfigurationFlag
	flameFlag
	smokeFlag
)

// The fire alarm's flags of Table 52.
const (
	fireFlameFlag = 0x80 >> iota
	fireSmokeFlag
	illuminationFlag
	fireTroubleFlag
)

// flags are the states that each frame repeats while they last.
type flags struct {
	alarm             uint16
	fire              byte
	hasAlarm, hasFire bool
	// sounds has a bit for each type of sound in alarm, and heard the same for the last whole frame.
	sounds, heard uint8
	hears         bool
}

func (fl *flags) readAlarmFlags(f *vendorin.Frame, body []byte) {
	// Firmware before the fire detector sends one byte, and the rest reads as zeros.
	r := bitio.NewReader(body)
	fl.alarm |= uint16(r.Uint(16))
	fl.hasAlarm = true
	f.Details.AddFlag("global_change", fl.alarm&globalChangeFlag != 0)
	f.Details.AddFlag("reference_image_check_failed", fl.alarm&referenceCheckFlag != 0)
}

func (fl *flags) readFireAlarm(f *vendorin.Frame, body []byte) {
	r := bitio.NewReader(body)
	fl.fire |= byte(r.Uint(8))
	fl.hasFire = true
	f.Details.AddFlag("illumination_out_of_range", fl.fire&illuminationFlag != 0)
	f.Details.AddFlag("general_fire_trouble", fl.fire&fireTroubleFlag != 0)
}

// readAudio reads a tag of firmware later than the specification.
//
//	time u64 | type u8 | confidence u8 | direction u16 | alarm u1 | reserved u7
func (fl *flags) readAudio(f *vendorin.Frame, body []byte) error {
	r := bitio.NewReader(body)
	r.Skip(64)
	kind := r.Int(8)
	confidence := r.Int(8)
	direction := r.Int(16)
	alarm := r.Flag()
	if r.Short() {
		return errShort
	}
	fl.hears = true
	if alarm {
		fl.addSound(f, kind, confidence)
	}
	audio := f.Details.AddGroup("audio")
	audio.AddText("type", nameOf(kind, "gunshot", "smoke alarm", "CO alarm"))
	audio.AddNumbers("confidence", float64(confidence))
	audio.AddNumbers("direction", float64(direction))
	return nil
}

// addSound names the class of a sound once, though its alarm may last for many frames.
func (fl *flags) addSound(f *vendorin.Frame, kind, confidence int) {
	bit := uint8(1) << min(kind, 7)
	isNew := (fl.sounds|fl.heard)&bit == 0
	fl.sounds |= bit
	classes := [...]string{"GunShot", "Alarm", "Alarm"}
	if isNew && kind < len(classes) {
		score := strconv.FormatFloat(min(float64(confidence)/100, 1), 'f', -1, 64)
		items := []vendorin.Item{{Name: "Class", Value: classes[kind]}, {Name: "Score", Value: score}}
		f.Signals = append(f.Signals, vendorin.Signal{Kind: vendorin.SoundClass, Pulse: true, Items: items})
	}
}

// isClear reports whether the frame says that there is no flame, or no smoke.
func (fl *flags) isClear(hazard int, whole bool) bool {
	return (whole || fl.hasAlarm) && fl.alarm&(flameFlag>>hazard) == 0 && fl.fire&(fireFlameFlag>>hazard) == 0
}

// finish reports the flags. One whose tag is absent is off, unless the tag may have been lost.
func (fl *flags) finish(f *vendorin.Frame, whole bool) {
	report := func(kind vendorin.SignalKind, active, known bool) {
		if active || known || whole {
			f.AddState(kind, active)
		}
	}
	for _, flag := range [...]struct {
		kind  vendorin.SignalKind
		alarm uint16
		fire  byte
	}{
		{vendorin.Motion, motionFlag, 0},
		{vendorin.Tamper, globalChangeFlag | referenceCheckFlag, 0},
		{vendorin.TooBright, tooBrightFlag, 0},
		{vendorin.TooDark, tooDarkFlag, 0},
		{vendorin.TooNoisy, tooNoisyFlag, 0},
		{vendorin.TooBlurry, tooBlurryFlag, 0},
		{vendorin.NoVideo, signalLossFlag, 0},
		{vendorin.BadConfiguration, badConfigurationFlag, 0},
		{vendorin.Flame, flameFlag, fireFlameFlag},
		{vendorin.Smoke, smokeFlag, fireSmokeFlag},
	} {
		report(flag.kind, fl.alarm&flag.alarm != 0 || fl.fire&flag.fire != 0, fl.hasAlarm)
	}
	report(vendorin.FireTrouble, fl.fire&(illuminationFlag|fireTroubleFlag) != 0, fl.hasFire)
	if fl.hears {
		report(vendorin.Sound, fl.sounds != 0, false)
	}
	if !whole {
		fl.sounds |= fl.heard
	}
	*fl = flags{hears: fl.hears, heard: fl.sounds}
}
