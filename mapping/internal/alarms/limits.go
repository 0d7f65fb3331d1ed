package alarms

import (
	"fmt"
	"slices"
)

const (
	maxProperties = 2000
	// reservedProperties are kept free for the kinds that a camera has one of.
	reservedProperties = 32
	// maxClasses bounds those that one signal names.
	maxClasses = 16
)

var errTooManyProperties = fmt.Errorf("there are more event properties than the limit of %d", maxProperties)

// makeRoom reports whether another property fits beside a reserve. If need
// be, it forgets one that is at rest and will not be missed, since a source
// that names each pulse or object anew would fill the table in time.
func (a *Alarms) makeRoom(reserve int) bool {
	fits := func() bool { return len(a.detectors)+len(a.foreign.properties) < maxProperties-reserve }
	if fits() {
		return true
	}
	if at := slices.IndexFunc(a.detectors, isSpare); at >= 0 {
		a.remove(a.detectors[at])
		return fits()
	}
	var oldest *foreignProperty
	for _, p := range a.foreign.properties {
		if len(p.last.Key) > 0 && !p.isOn() && (oldest == nil || p.last.Time.Before(oldest.last.Time)) {
			oldest = p
		}
	}
	if oldest != nil {
		a.foreign.delete(&a.out, oldest)
	}
	return fits()
}

// isSpare reports whether clients would not notice a detector's going.
func isSpare(d *detector) bool {
	return !d.isOn() && !slices.ContainsFunc(d.properties, func(p *property) bool { return !p.isPulse() && len(p.detectors) == 1 })
}
