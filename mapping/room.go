package mapping

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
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
func (s *signals) makeRoom(reserve int) bool {
	fits := func() bool { return len(s.feeders)+len(s.foreign.properties) < maxProperties-reserve }
	if fits() {
		return true
	}
	if at := slices.IndexFunc(s.feeders, s.isSpare); at >= 0 {
		s.remove(s.feeders[at])
		return fits()
	}
	oldest := ""
	for identity, p := range s.foreign.properties {
		if len(p.last.Key) > 0 && !p.state.Valid && (oldest == "" || p.last.Time.Before(s.foreign.properties[oldest].last.Time)) {
			oldest = identity
		}
	}
	if p := s.foreign.properties[oldest]; p != nil {
		p.last.Time, p.last.Operation, p.last.Data = s.out.now, metadata.Deleted, nil
		s.out.events = append(s.out.events, p.last)
		delete(s.foreign.properties, oldest)
	}
	return fits()
}

// isSpare reports whether clients would not notice a feeder's going.
func (s *signals) isSpare(f *feeder) bool {
	return !f.active && !slices.ContainsFunc(f.properties, func(p *property) bool { return !p.isPulse() && p.feeders == 1 }) &&
		!slices.ContainsFunc(s.pulses, func(waiting pulse) bool { return waiting.feeder == f })
}
