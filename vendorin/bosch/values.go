package bosch

import (
	"math"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// readCounters reads Table 43.
//
//	count u8 | { id u8 | value u32 }
func readCounters(f *vendorin.Frame, body []byte) error {
	r := bitio.NewReader(body)
	for range r.Int(8) {
		id := r.Int(8)
		value := r.Uint(32)
		if !r.Short() {
			f.Signals = append(f.Signals, vendorin.Signal{Kind: vendorin.Counter, ID: decimal(id), Value: int64(value)})
		}
	}
	return checked(&r)
}

// readCrowdDensity reads Table 49. Areas without an estimate take a single bit.
//
//	count u8 | { estimated u1 | percent u7 }
func readCrowdDensity(f *vendorin.Frame, body []byte) error {
	r := bitio.NewReader(body)
	for area := range r.Int(8) {
		if !r.Flag() {
			continue
		}
		if percent := r.Uint(7); !r.Short() {
			f.Signals = append(f.Signals, vendorin.Signal{Kind: vendorin.CrowdDensity, ID: decimal(area), Value: int64(percent)})
		}
	}
	return checked(&r)
}

// readDome reads Table 41.
//
//	has position u1 | has task u1 | user mode u1 | reserved u5 |
//	pan u16, tilt u16, zoom u16, in hundredths | task u16 | tracker status u8
func readDome(f *vendorin.Frame, p picture, body []byte) error {
	r := bitio.NewReader(body)
	hasPosition := r.Flag()
	hasTask := r.Flag()
	userMode := r.Flag()
	r.Skip(5)
	var pan, tilt, zoom, task float64
	if hasPosition {
		pan = float64(r.Uint(16)) / 100
		tilt = float64(r.Uint(16)) / 100
		zoom = float64(r.Uint(16)) / 100
	}
	if hasTask {
		task = float64(r.Uint(16))
	}
	status := r.Int(8)
	if r.Short() {
		return errShort
	}

	dome := f.Details.AddGroup("dome")
	dome.AddText("tracker", nameOf(status, "off", "lost", "waiting", "tracking", "manual"))
	dome.AddFlag("user_mode", userMode)
	if hasTask {
		dome.AddNumbers("task", task)
	}
	if !hasPosition {
		return nil
	}
	dome.AddNumbers("zoom", zoom)
	f.PTZ = vendorin.Some(vendorin.PTZ{Pan: math.Remainder(pan, 360), Tilt: math.Remainder(tilt, 360)})
	// Zoom is the focal length in sensor widths.
	if view := func(size float64) float64 { return 360 / math.Pi * math.Atan(size/2/zoom) }; zoom > 0 && p.width > 0 {
		f.PTZ.Value.HorizontalView = view(1)
		f.PTZ.Value.VerticalView = view(p.height / p.width)
	}
	return nil
}

// nameOf returns the name of a value, or its number if it has none.
func nameOf(value int, names ...string) string {
	if value < len(names) {
		return names[value]
	}
	return decimal(value)
}

// decimal is strconv.Itoa, without an allocation for any byte.
func decimal(n int) string {
	if n < len(decimals) {
		return decimals[n]
	}
	return strconv.Itoa(n)
}

var decimals = func() (all [256]string) {
	for n := range all {
		all[n] = strconv.Itoa(n)
	}
	return all
}()
