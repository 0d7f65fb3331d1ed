package mapping

import (
	"fmt"
	"slices"
	"strings"
)

const (
	maxProperties = 2000
	// reservedProperties are kept free for the kinds that a camera has one of.
	reservedProperties = 32
	// longestName bounds each name and value that is remembered, in bytes.
	longestName = 1024
)

var errTooManyProperties = fmt.Errorf("there are more event properties than the limit of %d", maxProperties)

func cut(text string) string {
	if len(text) <= longestName {
		return text
	}
	return strings.Clone(strings.ToValidUTF8(text[:longestName], ""))
}

// makeRoom reports whether another property fits beside a reserve. If need
// be, it forgets one that is at rest and will not be missed, since a source
// that names each pulse or object anew would fill the table in time.
func (a *alarms) makeRoom(reserve int) bool {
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
