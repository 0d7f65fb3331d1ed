package scene

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	// firstMatchedID is clear of the vendors' numbers, and of the hashes that decoders make.
	firstMatchedID vendorin.ID = 1 << 62
	// maxCandidates bounds the tracks that are kept in mind for one object.
	maxCandidates = 8
	// leastSize keeps a tiny box from having next to no reach.
	leastSize = 0.03
	// A track that has been missed for more than both of these is no longer followed on its way.
	longestMiss      = 400 * time.Millisecond
	mostMissedFrames = 2
)

// A detection is how an object without an id was last seen.
type detection struct {
	box          vendorin.Box
	class, plate string
	// frame counts its layer's whole frames, and velocity is for one of them.
	frame    uint64
	velocity vendorin.Optional[vendorin.Point]
}

// A matcher finds the tracks of objects that have no ids, by overlap and distance.
type matcher struct {
	// ids are those of the current frame's objects. Zero leaves an object its own.
	ids   []vendorin.ID
	pairs []pair
	taken map[*Track]bool
	made  vendorin.ID
}

type pair struct {
	object int
	track  *Track
	cost   float64
}

func comparePairs(a, b pair) int {
	return cmp.Compare(a.cost, b.cost)
}

func detectionOf(o *vendorin.Object) (d detection, ok bool) {
	switch {
	case !o.Untracked:
		return d, false
	case o.Box.Valid:
		d.box = o.Box.Value
	case len(o.Polygon) > 0:
		d.box = hull(o.Polygon)
	default:
		return d, false
	}
	if len(o.Classes) > 0 {
		d.class = o.Classes[0].Name
	}
	d.plate = o.Plate.Number
	return d, true
}

// match takes the best pair of an object and a track first, and gives each object that is left a new track.
func (m *matcher) match(objects []vendorin.Object, live []*Track, in *layer, now clock.Instant) {
	m.ids = m.ids[:0]
	hasAny := false
	for i := range objects {
		hasAny = hasAny || objects[i].Untracked
	}
	if !hasAny {
		return
	}
	m.pairs = m.pairs[:0]
	for i := range objects {
		m.ids = append(m.ids, 0)
		if seen, ok := detectionOf(&objects[i]); ok {
			seen.frame = in.wholeFrames + 1
			m.addCandidates(i, &seen, live, in, now)
			m.ids[i] = firstMatchedID + m.made
			m.made++
		}
	}
	slices.SortStableFunc(m.pairs, comparePairs)
	if m.taken == nil {
		m.taken = map[*Track]bool{}
	}
	isMatched := make([]bool, len(objects))
	for _, p := range m.pairs {
		if !isMatched[p.object] && !m.taken[p.track] {
			isMatched[p.object] = true
			m.taken[p.track] = true
			m.ids[p.object] = p.track.vendorID
		}
	}
	clear(m.taken)
}

func (m *matcher) addCandidates(object int, seen *detection, live []*Track, in *layer, now clock.Instant) {
	first := len(m.pairs)
	interval := min(time.Duration(now-in.pace.last), time.Second)
	for _, t := range live {
		if t.detection == nil || t.layer != in {
			continue
		}
		cost, isNear := t.detection.costOf(seen, interval, time.Duration(now-t.lastSeen))
		if !isNear {
			continue
		}
		p := pair{object, t, cost}
		at, _ := slices.BinarySearchFunc(m.pairs[first:], p, comparePairs)
		m.pairs = slices.Insert(m.pairs, first+at, p)
		m.pairs = m.pairs[:min(len(m.pairs), first+maxCandidates)]
	}
}

func (m *matcher) idOf(index int, o *vendorin.Object) vendorin.ID {
	if len(m.ids) == 0 {
		return o.ID
	}
	return cmp.Or(m.ids[index], o.ID)
}

// costOf says how badly a new detection fits this one, and whether it can be the same object at all.
func (d *detection) costOf(seen *detection, interval, unseen time.Duration) (cost float64, isNear bool) {
	if d.plate != "" && seen.plate != "" {
		return -1, d.plate == seen.plate
	}
	frames := float64(seen.frame - d.frame)
	if frames-1 > mostMissedFrames && unseen > longestMiss {
		// Whoever turns up further on is as likely to be another, and the leap would cross lines.
		shared := overlap(d.box, seen.box)
		return 3 - shared, shared >= 0.5 && d.class == seen.class
	}
	dx, dy := d.velocity.Value.X*frames, d.velocity.Value.Y*frames
	expected := vendorin.Box{Left: d.box.Left + dx, Top: d.box.Top + dy, Right: d.box.Right + dx, Bottom: d.box.Bottom + dy}

	// The reach is in widths of the box. It is longer while the velocity is unknown, and for a slow source.
	reach := 1 + interval.Seconds()
	if !d.velocity.Valid {
		reach = 1.6 + 2*interval.Seconds()
	}
	distance := distanceInBoxes(expected, seen.box)
	if min(distance, distanceInBoxes(d.box, seen.box)) > reach {
		return 0, false
	}
	shared := overlap(expected, seen.box)
	cost = distance + 1 - shared + min(frames-1, 5)/10
	if d.class != seen.class {
		return cost + 1, shared >= 0.3 // A detector's class may flicker, but not its box with it.
	}
	const mostGrowth = 4
	return cost, shared >= 0.1 || max(area(d.box), area(seen.box)) <= mostGrowth*min(area(d.box), area(seen.box))
}

func distanceInBoxes(a, b vendorin.Box) float64 {
	width := max(a.Right-a.Left, b.Right-b.Left, leastSize)
	height := max(a.Bottom-a.Top, b.Bottom-b.Top, leastSize)
	shift := shiftOf(a, b)
	x, y := shift.X/width, shift.Y/height
	return math.Sqrt(x*x + y*y)
}

func shiftOf(from, to vendorin.Box) vendorin.Point {
	return vendorin.Point{X: (to.Left + to.Right - from.Left - from.Right) / 2, Y: (to.Top + to.Bottom - from.Top - from.Bottom) / 2}
}

func area(b vendorin.Box) float64 {
	return max(b.Right-b.Left, 0) * max(b.Bottom-b.Top, 0)
}

// overlap is the intersection over the union.
func overlap(a, b vendorin.Box) float64 {
	both := area(vendorin.Box{Left: max(a.Left, b.Left), Top: max(a.Top, b.Top), Right: min(a.Right, b.Right), Bottom: min(a.Bottom, b.Bottom)})
	if both == 0 {
		return 0
	}
	return both / (area(a) + area(b) - both)
}

// noteDetection keeps what the next frame's objects are matched with.
func (t *Track) noteDetection(o *vendorin.Object) {
	if !o.Untracked {
		return
	}
	seen, ok := detectionOf(o)
	if !ok {
		return
	}
	seen.frame = t.layer.wholeFrames
	if before := t.detection; before != nil {
		frames := float64(max(seen.frame-before.frame, 1))
		shift := shiftOf(before.box, seen.box)
		velocity := vendorin.Point{X: shift.X / frames, Y: shift.Y / frames}
		if old := before.velocity.Value; before.velocity.Valid {
			velocity = vendorin.Point{X: (2*old.X + velocity.X) / 3, Y: (2*old.Y + velocity.Y) / 3}
		}
		seen.velocity = vendorin.Some(velocity)
		seen.plate = cmp.Or(seen.plate, before.plate)
	} else {
		t.detection = &detection{}
	}
	*t.detection = seen
}
