package rtsp

import (
	"fmt"
	"net"
	"net/netip"
	"slices"

	"github.com/bluenviron/gortsplib/v5/pkg/multicast"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
)

// MulticastTTL is what gortsplib's multicast sockets use.
const MulticastTTL = 16

// A group is the one reader that serves all multicast members of a track.
type group struct {
	reader  *reader
	sockets [2]multicast.Conn
	members int
}

// MulticastGroup returns where a track is multicast. RTCP takes the next port.
func (s *Stream) MulticastGroup(slot Slot) netip.AddrPort {
	first := s.config.Multicast
	return netip.AddrPortFrom(first.Addr(), first.Port()+2*uint16(slot))
}

func (s *Stream) joinGroup(slot Slot, l *lane, local netip.Addr) error {
	g := s.groups[slot]
	if g == nil {
		opened, err := s.openGroup(slot, l, local)
		if err != nil {
			return err
		}
		g = opened
		s.groups[slot] = g
		s.readers = append(s.readers, g.reader)
	}
	if sent := g.reader.lanes[slot].encoding; sent != l.encoding {
		return fmt.Errorf("the group carries %s until its present readers have left", sent)
	}
	g.members++
	g.reader.needsStates = true
	return nil
}

// applyMulticasts starts and stops the multicasts that need no session. One
// whose video is not known yet starts when that is.
func (s *Stream) applyMulticasts() {
	running := map[string]bool{}
	for _, m := range slices.Clone(s.members) {
		if m.end != nil {
			continue
		}
		local, wanted := s.layout.Multicasts[m.profile]
		o, err := s.offerProfile(m.profile)
		running[m.profile] = wanted && local == m.local && err == nil && o.isCarriedBy(m.lanes)
		if !running[m.profile] {
			s.remove(m)
		}
	}
	for profile, local := range s.layout.Multicasts {
		o, err := s.offerProfile(profile)
		if running[profile] || err != nil {
			continue
		}
		m := &member{profile: profile, local: local}
		for i, slot := range o.slots {
			m.lanes[slot] = newLane(slot, o.medias[i].Formats[0], s.tracks[slot].ssrc)
		}
		if err := s.add(m); err != nil {
			s.config.Log.Warn().Err(err).Str("profile", profile).Msg("cannot start the multicast")
		}
	}
}

func (o *offer) isCarriedBy(lanes [slotCount]*lane) bool {
	for slot, l := range lanes {
		i := slices.Index(o.slots, Slot(slot))
		if (i >= 0) != (l != nil) || l != nil && l.encoding != encodingOf(o.medias[i].Formats[0]) {
			return false
		}
	}
	return true
}

// openGroup sends on the interface that the first member came in by.
func (s *Stream) openGroup(slot Slot, template *lane, local netip.Addr) (*group, error) {
	links := listen.Links(local)
	if len(links) == 0 {
		return nil, fmt.Errorf("%s is on no interface that can multicast", local)
	}
	g, first := &group{}, s.MulticastGroup(slot)
	var to [2]*net.UDPAddr
	for i := range g.sockets {
		to[i] = net.UDPAddrFromAddrPort(netip.AddrPortFrom(first.Addr(), first.Port()+uint16(i)))
		socket, err := multicast.NewSingleConn(&links[0].Interface, to[i].String(), net.ListenPacket)
		if err != nil {
			g.close()
			return nil, err
		}
		g.sockets[i] = socket
	}

	var lanes [slotCount]*lane
	lanes[slot] = new(*template)
	g.reader = s.newReader(first.String(), lanes, datagramOutput(func(channel byte, packet []byte) error {
		_, err := g.sockets[channel%2].WriteTo(packet, to[channel%2])
		return err
	}), func() {})
	g.reader.start()
	return g, nil
}

func (g *group) close() {
	for _, socket := range g.sockets {
		if socket != nil {
			socket.Close()
		}
	}
}
