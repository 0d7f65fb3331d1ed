package rtsp

import (
	"fmt"
	"net"
	"net/netip"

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
	g.reader = newReader(lanes, datagramOutput(func(channel byte, packet []byte) error {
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
