package scene

import (
	"maps"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/nearest"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	// plateMemory is how long a number that has been seen is taken for the same vehicle's.
	plateMemory = 10 * time.Second
	maxPlates   = 1000
	// longestPlate keeps the comparison of two readings cheap.
	longestPlate = 32
)

// plates finds the readings that are news: one for each vehicle.
type plates struct {
	lastSeen map[string]clock.Instant
}

// NewPlates returns the plates of the frame just applied whose vehicles have had none.
func (s *Scene) NewPlates(now clock.Instant) (reads []*metadata.Recognition) {
	for _, t := range s.listed {
		if read := s.plates.newRead(t, now); read != nil {
			reads = append(reads, read)
		}
	}
	return reads
}

// newRead returns the plate of a track that has just been seen, unless its vehicle has had one.
func (ps *plates) newRead(t *Track, now clock.Instant) *metadata.Recognition {
	number := t.object.Plate.Number
	if number == "" {
		return nil
	}
	owner := t
	if t.parent != nil {
		owner = t.parent
	}
	isKnown := ps.note(names.Cut(number), now) || isSamePlate(owner.plate, number)
	if !isSamePlate(owner.plate, number) {
		owner.plate = number
	}
	if isKnown {
		return nil
	}
	o := &owner.object
	read := &metadata.Recognition{Plate: t.object.Plate, Vehicle: o.Vehicle, Brand: names.Cut(o.Brand), Model: names.Cut(o.Model)}
	for _, text := range []*string{&read.Plate.Number, &read.Plate.Type, &read.Plate.Country, &read.Plate.Issuer} {
		*text = names.Cut(*text)
	}
	return read
}

// note reports whether a number has just been seen, perhaps on another track.
func (ps *plates) note(number string, now clock.Instant) bool {
	last, seen := ps.lastSeen[number]
	if !seen {
		maps.DeleteFunc(ps.lastSeen, func(_ string, at clock.Instant) bool { return now > at.Add(plateMemory) })
	}
	if ps.lastSeen == nil || len(ps.lastSeen) >= maxPlates {
		ps.lastSeen = map[string]clock.Instant{}
	}
	ps.lastSeen[number] = now
	return seen && now <= last.Add(plateMemory)
}

// isSamePlate tells a better reading of one plate from the next vehicle under the same id.
func isSamePlate(before, now string) bool {
	if before == now || before == "" || max(len(before), len(now)) > longestPlate {
		return before == now
	}
	_, edits := nearest.Of(now, []string{before})
	return edits <= 2
}
