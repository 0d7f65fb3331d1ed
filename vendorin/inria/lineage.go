package inria

import (
	"maps"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	maxParents = 100
	// A mobile can be named as a parent for about this many frames.
	memoryFrames = 250
	// madeUpIDs are for tracks whose first mobile's id is taken.
	madeUpIDs vendorin.ID = 1 << 40
)

// A lineage turns the links from mobiles to their parents into tracks.
type lineage struct {
	frame int
	// byMobile has the track that each mobile id had last, and byTrack when each track was last seen.
	byMobile map[int64]sighting
	byTrack  map[vendorin.ID]int
	// displaced has the last sightings under ids that other tracks have taken since.
	displaced map[link]sighting
	children  map[vendorin.ID]int
	madeUp    vendorin.ID
}

// A link names a mobile, whose id means something only in its own frame.
type link struct {
	id      int64
	frameID vendorin.Optional[int64]
}

type sighting struct {
	link
	track vendorin.ID
	frame int
	start vendorin.Optional[int64]
}

func newLineage() lineage {
	return lineage{
		byMobile: map[int64]sighting{}, byTrack: map[vendorin.ID]int{}, displaced: map[link]sighting{},
		children: map[vendorin.ID]int{}, madeUp: madeUpIDs,
	}
}

// follow gives each mobile of a frame its track.
func (l *lineage) follow(mobiles []mobile, frameID vendorin.Optional[int64]) {
	l.frame++
	clear(l.children)
	for i := range mobiles {
		m := &mobiles[i]
		for _, named := range m.parents {
			if parent, known := l.find(named); known && !slices.Contains(m.mergedFrom, parent.track) {
				m.mergedFrom = append(m.mergedFrom, parent.track)
				l.children[parent.track]++
			}
		}
	}
	for i := range mobiles {
		l.assign(&mobiles[i])
	}
	for _, m := range mobiles {
		if last, known := l.byMobile[m.id]; known && last.track != m.track && last.frameID.Valid {
			l.displaced[last.link] = last
		}
		l.byMobile[m.id] = sighting{link{m.id, frameID}, m.track, l.frame, m.start}
	}

	if l.frame%memoryFrames == 0 {
		maps.DeleteFunc(l.byMobile, func(_ int64, s sighting) bool { return l.frame-s.frame > memoryFrames })
		maps.DeleteFunc(l.displaced, func(_ link, s sighting) bool { return l.frame-s.frame > memoryFrames })
		maps.DeleteFunc(l.byTrack, func(_ vendorin.ID, frame int) bool { return l.frame-frame > memoryFrames })
	}
}

// find falls back on the id's latest use, since some writers give a parent the frame in which its track began.
func (l *lineage) find(parent link) (sighting, bool) {
	latest, known := l.byMobile[parent.id]
	if earlier, found := l.displaced[parent]; found && latest.link != parent {
		return earlier, true
	}
	return latest, known
}

// assign starts with all the parents' tracks in mergedFrom.
func (l *lineage) assign(m *mobile) {
	parents := m.mergedFrom
	own, known := l.byMobile[m.id]
	isSame := own.frame == l.frame-1
	if own.start.Valid && m.start.Valid {
		isSame = own.start == m.start
	}
	switch {
	case len(parents) == 1 && l.children[parents[0]] == 1:
		m.track = parents[0]
	// In a split or merge, the mobile that keeps its id keeps its track. So does
	// one that names no parent, if it is the same as before and has no heir.
	case known && l.byTrack[own.track] != l.frame &&
		(slices.Contains(parents, own.track) || len(m.parents) == 0 && isSame && l.children[own.track] == 0):
		m.track = own.track
	default:
		m.track = vendorin.ID(uint32(m.id))
		if _, taken := l.byTrack[m.track]; taken {
			l.madeUp++
			m.track = l.madeUp
		}
	}
	l.byTrack[m.track] = l.frame

	for _, parent := range parents {
		if l.children[parent] > 1 && parent != m.track {
			m.splitFrom = append(m.splitFrom, parent)
		}
	}
	if len(parents) < 2 {
		m.mergedFrom = m.mergedFrom[:0]
	}
}

// trackOf returns the track of a mobile, or its id if it has not been seen.
func (l *lineage) trackOf(id int64) vendorin.ID {
	if s, known := l.byMobile[id]; known {
		return s.track
	}
	return vendorin.ID(uint32(id))
}
