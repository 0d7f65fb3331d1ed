package rtsp

import (
	"errors"
	"net/netip"
	"slices"
)

// A playback is a session that is playing, or a multicast that needs none.
type playback struct {
	profile string
	senders [slotCount]*rtpSender
	// reader is nil for a playback by multicast.
	reader *reader
	// local is the address that the client has reached the bridge at.
	local netip.Addr
	// end is nil for a multicast without a session.
	end func()
}

// fits reports whether the playback can still decode what the stream sends.
func (s *Stream) fits(p *playback) bool {
	for slot, sender := range p.senders {
		if d := s.tracks[slot].description; sender != nil && d != nil && sender.encoding != encodingOf(d.Format) {
			return false
		}
	}
	return slices.ContainsFunc(s.layout.Profiles, func(profile Profile) bool { return profile.Token == p.profile })
}

// evict ends the sessions that no longer fit, so that their clients describe the stream anew.
func (s *Stream) evict() {
	for _, p := range slices.Clone(s.playbacks) {
		if !s.fits(p) {
			s.remove(p)
			if p.end != nil {
				p.end()
			}
		}
	}
	s.applyMulticasts()
}

func (s *Stream) join(p *playback) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.add(p)
}

func (s *Stream) add(p *playback) error {
	if !s.fits(p) {
		if p.reader != nil {
			p.reader.stop()
		}
		return errors.New("the stream has changed since it was described")
	}
	s.playbacks = append(s.playbacks, p)
	if p.reader != nil {
		s.readers = append(s.readers, p.reader)
	} else if err := s.joinGroups(p); err != nil {
		s.remove(p)
		return err
	}
	s.sendStates()
	for slot, sender := range p.senders {
		if sender != nil && s.config.OnReader != nil {
			s.config.OnReader(Slot(slot))
		}
	}
	return nil
}

func (s *Stream) joinGroups(p *playback) error {
	for slot, sender := range p.senders {
		if sender == nil {
			continue
		}
		if err := s.joinGroup(Slot(slot), sender, p.local); err != nil {
			clear(p.senders[slot:]) // Only the groups before it are to be left.
			return err
		}
	}
	return nil
}

func (s *Stream) leave(p *playback) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.remove(p)
}

func (s *Stream) remove(p *playback) {
	at := slices.Index(s.playbacks, p)
	if at < 0 {
		return
	}
	s.playbacks = slices.Delete(s.playbacks, at, at+1)
	if p.reader != nil {
		s.stopReader(p.reader)
		return
	}
	for slot, g := range s.groups {
		if p.senders[slot] == nil {
			continue
		}
		g.playbacks--
		if g.playbacks == 0 {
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
