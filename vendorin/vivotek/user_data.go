package vivotek

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// The tags of the TLVs.
const (
	pirTag = iota
	temperatureTag
	infraredTag
	whiteLightTag
	captureTag = 16
	windowsTag = 17
	tamperTag  = 24
)

const legacyWindows = 3

var errShortTLV = errors.New("a TLV is cut short")

// readUserData reads that of video.
//
//	3 × { enabled u1 | alert u1, percent u7, x + 1, y + 1, width, height u10 if enabled } |
//	no signal u1 | reserved u4 | zeros | TLVs
func (d *decoder) readUserData(userData []byte, size [2]int) error {
	f := &d.frame
	w := &d.windows
	r := bitio.NewReader(userData)
	w.begin(size)
	for number := range legacyWindows {
		if r.Flag() {
			w.read(&r, number, 10)
		}
	}
	noSignal := r.Flag()
	r.Skip(4)
	if r.Short() {
		return errors.New("the motion windows are cut short")
	}
	addRecurring(f, vendorin.NoVideo, noSignal)

	var damage error
	// The legacy windows are no stand-in for a list that is damaged or out of reach.
	windowsKnown := !w.listed
	for rest := bytes.TrimLeft(r.Rest(), "\x00"); len(rest) > 0; rest = bytes.TrimLeft(rest, "\x00") {
		var t tlv
		var ok bool
		t, rest, ok = cutTLV(rest)
		if !ok {
			damage = errors.Join(damage, errShortTLV)
			windowsKnown = windowsKnown && t.tag != windowsTag
			break
		}
		err := d.readTLV(t)
		if err != nil {
			damage = errors.Join(damage, fmt.Errorf("tag %d: %w", t.tag, err))
		}
		if t.tag == windowsTag {
			w.listed = true
			windowsKnown = err == nil
		}
	}
	if windowsKnown || damage == nil {
		w.finish(f)
	}
	return damage
}

// addRecurring adds a state that stops being listed when its feature is switched off in the camera.
func addRecurring(f *vendorin.Frame, kind vendorin.SignalKind, active bool) {
	f.Signals = append(f.Signals, vendorin.Signal{Kind: kind, Active: active, Recurs: vendorin.InEveryRecord})
}

func (d *decoder) readTLV(t tlv) error {
	f, r := &d.frame, bitio.NewReader(t.value)
	switch t.tag {
	case pirTag, temperatureTag, infraredTag, whiteLightTag:
		if len(t.value) == 0 {
			return errShortTLV
		}
		kinds := [...]vendorin.SignalKind{vendorin.PIR, vendorin.Temperature, vendorin.InfraredLight, vendorin.WhiteLight}
		addRecurring(f, kinds[t.tag], t.isSet())
	case tamperTag:
		if alert := r.Flag(); !r.Short() {
			addRecurring(f, vendorin.Tamper, alert)
		}
	case captureTag:
		d.windows.readCapture(&r, &f.Details)
	case windowsTag: // count u8 | { number u8 | window }
		d.windows.list = d.windows.list[:0]
		for range r.Int(8) {
			d.windows.read(&r, r.Int(8), 16)
		}
	default:
		f.Details.AddBytes("tag"+strconv.FormatUint(t.tag, 10), t.value)
	}
	if r.Short() {
		return errShortTLV
	}
	return nil
}
