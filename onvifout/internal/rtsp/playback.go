package rtsp

import (
	"errors"
	"net/netip"
	"slices"
)

// A member is a session that is playing, or a multicast that needs none.
type member struct {
	profile string
	lanes   [slotCount]*lane
	// reader is nil for a member of the multicast groups.
	reader *reader
	// local is the address that the client has reached the bridge at.
	local netip.Addr
	// end is nil for a multicast without a session.
	end func()
}

// fits reports whether the member can still decode what the stream sends.
func (s *Stream) fits(m *member) bool {
	for slot, l := range m.lanes {
		if d := s.tracks[slot].description; l != nil && d != nil && l.encoding != encodingOf(d.Format) {
			return false
		}
	}
	return slices.ContainsFunc(s.layout.Profiles, func(p Profile) bool { return p.Token == m.profile })
}

// evict ends the sessions that no longer fit, so that their clients describe the stream anew.
func (s *Stream) evict() {
	for _, m := range slices.Clone(s.members) {
		if !s.fits(m) {
			s.remove(m)
			if m.end != nil {
				m.end()
			}
		}
	}
	s.applyMulticasts()
}

func (s *Stream) join(m *member) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.add(m)
}

func (s *Stream) add(m *member) error {
	if !s.fits(m) {
		if m.reader != nil {
			m.reader.stop()
		}
		return errors.New("the stream has changed since it was described")
	}
	s.members = append(s.members, m)
	if m.reader != nil {
		s.readers = append(s.readers, m.reader)
	} else if err := s.joinGroups(m); err != nil {
		s.remove(m)
		return err
	}
	s.sendStates()
	return nil
}

func (s *Stream) joinGroups(m *member) error {
	for slot, l := range m.lanes {
		if l == nil {
			continue
		}
		if err := s.joinGroup(Slot(slot), l, m.local); err != nil {
			clear(m.lanes[slot:]) // Only the groups before it are to be left.
			return err
		}
	}
	return nil
}

func (s *Stream) leave(m *member) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.remove(m)
}

func (s *Stream) remove(m *member) {
	at := slices.Index(s.members, m)
	if at < 0 {
		return
	}
	s.members = slices.Delete(s.members, at, at+1)
	if m.reader != nil {
		s.stopReader(m.reader)
		return
	}
	for slot, g := range s.groups {
		if m.lanes[slot] == nil {
			continue
		}
		g.members--
		if g.members == 0 {
			s.stopReader(g.reader)
			g.close()
			s.groups[slot] = nil
		}
	}
}

func (s *Stream) stopReader(r *reader) {
	r.stop()
	s.readers = slices.DeleteFunc(s.readers, func(other *reader) bool { return other == r })
}
