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

// read gives each state as one that belongs in every block, since a window
// that is deleted in the camera just stops being listed.
func (t *triggers) read(f *vendorin.Frame, block []byte) error {
	var damage error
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
		if t.isOfOtherSource(kind, int(number)) {
			continue
		}

		active := value != 0
		if kind == vendorin.NoVideo {
			active = !active // V0:1 means that there is video.
		}
		f.Signals = append(f.Signals, vendorin.Signal{
			Kind: kind, ID: strconv.Itoa(int(number)), Active: active, Value: int64(value), Recurs: vendorin.InEveryRecord,
		})
	}
	return damage
}

func (t *triggers) isOfOtherSource(kind vendorin.SignalKind, number int) bool {
	isPerSource := kind == vendorin.Tamper || kind == vendorin.NoVideo
	return isPerSource && t.source.Valid && t.source.Value != number
}
