package listen

import (
	"net"
	"net/netip"
)

// A Link is a network interface that can multicast, with one of its IPv4 addresses.
type Link struct {
	Interface net.Interface
	Prefix    netip.Prefix
}

// Links returns the links on which a listener at the given address can be reached.
func Links(listener netip.Addr) []Link {
	interfaces, _ := net.Interfaces() // Without them there are no links.
	var links []Link
	for _, candidate := range interfaces {
		if candidate.Flags&(net.FlagUp|net.FlagMulticast|net.FlagLoopback) != net.FlagUp|net.FlagMulticast {
			continue
		}
		addresses, _ := candidate.Addrs()
		for _, address := range addresses {
			prefix, err := netip.ParsePrefix(address.String())
			if err == nil && prefix.Addr().Is4() && (listener.IsUnspecified() || listener == prefix.Addr()) {
				links = append(links, Link{candidate, prefix})
			}
		}
	}
	return links
}

// Reachable returns an address at which a listener can be reached: its own, or
// if that is unspecified, the host's first.
func Reachable(listener netip.Addr) netip.Addr {
	if !listener.IsUnspecified() {
		return listener
	}
	if links := Links(listener); len(links) > 0 {
		return links[0].Prefix.Addr()
	}
	return netip.AddrFrom4([4]byte{127, 0, 0, 1})
}
