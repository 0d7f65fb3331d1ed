package mapping

import (
	"maps"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/nearest"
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
	lastSeen map[string]instant
}

// newRead returns the plate of a track that has just been seen, unless its vehicle has had one.
func (ps *plates) newRead(t *track, now instant) *metadata.Recognition {
	number := t.object.Plate.Number
	if number == "" {
		return nil
	}
	owner := t
	if t.parent != nil {
		owner = t.parent
	}
	isKnown := ps.note(cut(number), now) || isSamePlate(owner.plate, number)
	if !isSamePlate(owner.plate, number) {
		owner.plate = number
	}
	if isKnown {
		return nil
	}
	o := &owner.object
	read := &metadata.Recognition{Plate: t.object.Plate, Vehicle: o.Vehicle, Brand: cut(o.Brand), Model: cut(o.Model)}
	for _, text := range []*string{&read.Plate.Number, &read.Plate.Type, &read.Plate.Country, &read.Plate.Issuer} {
		*text = cut(*text)
	}
	return read
}

// note reports whether a number has just been seen, perhaps on another track.
func (ps *plates) note(number string, now instant) bool {
	last, seen := ps.lastSeen[number]
	if !seen {
		maps.DeleteFunc(ps.lastSeen, func(_ string, at instant) bool { return now > at.add(plateMemory) })
	}
	if ps.lastSeen == nil || len(ps.lastSeen) >= maxPlates {
		ps.lastSeen = map[string]instant{}
	}
	ps.lastSeen[number] = now
	return seen && now <= last.add(plateMemory)
}

// isSamePlate tells a better reading of one plate from the next vehicle under the same id.
func isSamePlate(before, now string) bool {
	if before == now || before == "" || max(len(before), len(now)) > longestPlate {
		return before == now
	}
	_, edits := nearest.Of(now, []string{before})
	return edits <= 2
}
