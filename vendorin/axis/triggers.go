package axis

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// triggers reads trigger blocks, which are text such as "IO0:1;M2:0;ML2:035;".
type triggers struct {
	// source is the only video source whose tamper and loss count, if one is chosen.
	source vendorin.Optional[int]
	// raised holds the numbers that are on, for the signals that the bridge has
	// one of and the camera may have several of.
	raised map[vendorin.SignalKind]map[int]struct{}
}

func newTriggers() triggers {
	return triggers{raised: map[vendorin.SignalKind]map[int]struct{}{
		vendorin.Tamper: {}, vendorin.NoVideo: {}, vendorin.Sound: {},
	}}
}

func kindOf(tag []byte) (vendorin.SignalKind, bool) {
	switch string(tag) {
	case "IO":
		return vendorin.Input, true
	case "M":
		return vendorin.Window, true
	case "ML":
		return vendorin.MotionLevel, true
	case "T":
		return vendorin.Tamper, true
	case "V":
		return vendorin.NoVideo, true
	case "A":
		return vendorin.Sound, true
	}
	return 0, false
}

func (t *triggers) read(f *vendorin.Frame, block []byte) error {
	var damage error
	var mentioned [vendorin.Sound + 1]bool

	for entry := range bytes.SplitSeq(bytes.TrimRight(block, "\x00"), []byte(";")) {
		name, state, _ := bytes.Cut(bytes.TrimSpace(entry), []byte(":"))
		tag := bytes.TrimRight(name, "0123456789")
		kind, known := kindOf(tag)
		if !known {
			f.Details.AddText(string(name), string(state))
			continue
		}
		number, errNumber := strconv.ParseUint(string(name[len(tag):]), 10, 16)
		value, errValue := strconv.ParseUint(string(state), 10, 8)
		if errNumber != nil || errValue != nil {
			damage = fmt.Errorf("trigger %.20q is not of the form TAG<number>:<number>", entry)
			continue
		}

		if _, merged := t.raised[kind]; merged {
			mentioned[kind] = t.set(kind, int(number), value != 0) || mentioned[kind]
			continue
		}
		f.Signals = append(f.Signals, vendorin.Signal{
			Kind: kind, ID: strconv.Itoa(int(number)), Active: value != 0, Value: int64(value),
		})
	}

	for kind, is := range mentioned {
		if is {
			f.AddState(vendorin.SignalKind(kind), len(t.raised[vendorin.SignalKind(kind)]) > 0)
		}
	}
	return damage
}

// set records one numbered state, and reports whether it concerns this camera.
func (t *triggers) set(kind vendorin.SignalKind, number int, on bool) bool {
	if kind != vendorin.Sound && t.source.Valid && t.source.Value != number {
		return false
	}
	if kind == vendorin.NoVideo {
		on = !on // V0:1 means that there is video.
	}
	if on {
		t.raised[kind][number] = struct{}{}
	} else {
		delete(t.raised[kind], number)
	}
	return true
}
