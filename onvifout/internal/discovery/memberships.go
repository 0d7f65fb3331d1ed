package discovery

import (
	"net"
	"slices"

	"golang.org/x/net/ipv4"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
)

// memberships are those of the discovery group, by the index of their interface.
type memberships map[int]membership

type membership struct {
	link   net.Interface
	socket *ipv4.PacketConn
	// spare says that the socket is there for this membership alone.
	spare bool
}

// join makes the group's messages on a link reach the listening socket. Linux
// lets a socket join only 20 times, but gives it what any other has joined.
func (ms memberships) join(listening *ipv4.PacketConn, link net.Interface, group net.Addr) error {
	if _, joined := ms[link.Index]; joined {
		return nil
	}
	if listening.JoinGroup(&link, group) == nil {
		ms[link.Index] = membership{link: link, socket: listening}
		return nil
	}

	conn, err := net.ListenPacket("udp4", "127.0.0.1:0")
	if err != nil {
		return err
	}
	spare := ipv4.NewPacketConn(conn)
	if err := spare.JoinGroup(&link, group); err != nil {
		spare.Close()
		return err
	}
	ms[link.Index] = membership{link: link, socket: spare, spare: true}
	return nil
}

// keepOnly leaves the group on the interfaces that have gone.
func (ms memberships) keepOnly(links []listen.Link, group net.Addr) {
	for index, m := range ms {
		if slices.ContainsFunc(links, func(l listen.Link) bool { return l.Interface.Index == index }) {
			continue
		}
		_ = m.socket.LeaveGroup(&m.link, group) // It may have ended with its interface.
		if m.spare {
			m.socket.Close()
		}
		delete(ms, index)
	}
}
