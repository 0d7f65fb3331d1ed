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

// A group is the one reader that serves all multicast playbacks of a track.
type group struct {
	reader    *reader
	sockets   [2]multicast.Conn
	playbacks int
}

// MulticastGroup returns where a track is multicast. RTCP takes the next port.
func (s *Stream) MulticastGroup(slot Slot) netip.AddrPort {
	first := s.config.Multicast
	return netip.AddrPortFrom(first.Addr(), first.Port()+2*uint16(slot))
}

func (s *Stream) joinGroup(slot Slot, sender *rtpSender, local netip.Addr) error {
	g := s.groups[slot]
	if g == nil {
		opened, err := s.openGroup(slot, sender, local)
		if err != nil {
			return err
		}
		g = opened
		s.groups[slot] = g
		s.readers = append(s.readers, g.reader)
	}
	if sent := g.reader.senders[slot].encoding; sent != sender.encoding {
		return fmt.Errorf("the group carries %s until its present readers have left", sent)
	}
	g.playbacks++
	g.reader.needsStates = true
	return nil
}

// applyMulticasts starts and stops the multicasts that need no session. One
// whose video is not known yet starts when that is.
func (s *Stream) applyMulticasts() {
	running := map[string]bool{}
	for _, p := range slices.Clone(s.playbacks) {
		if p.end != nil {
			continue
		}
		local, wanted := s.layout.Multicasts[p.profile]
		d, err := s.describeProfile(p.profile)
		running[p.profile] = wanted && local == p.local && err == nil && d.isCarriedBy(p.senders)
		if !running[p.profile] {
			s.remove(p)
		}
	}
	for profile, local := range s.layout.Multicasts {
		d, err := s.describeProfile(profile)
		if running[profile] || err != nil {
			continue
		}
		p := &playback{profile: profile, local: local}
		for i, slot := range d.slots {
			p.senders[slot] = newSender(slot, d.medias[i].Formats[0], s.tracks[slot].ssrc)
		}
		if err := s.add(p); err != nil {
			s.config.Log.Warn().Err(err).Str("profile", profile).Msg("cannot start the multicast")
		}
	}
}

func (d *sessionDescription) isCarriedBy(senders [slotCount]*rtpSender) bool {
	for slot, sender := range senders {
		i := slices.Index(d.slots, Slot(slot))
		if (i >= 0) != (sender != nil) || sender != nil && sender.encoding != encodingOf(d.medias[i].Formats[0]) {
			return false
		}
	}
	return true
}

// openGroup sends on the interface that the first playback came in by.
func (s *Stream) openGroup(slot Slot, template *rtpSender, local netip.Addr) (*group, error) {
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

	var senders [slotCount]*rtpSender
	senders[slot] = new(*template)
	g.reader = s.newReader(first.String(), senders, datagramOutput(func(channel byte, packet []byte) error {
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
