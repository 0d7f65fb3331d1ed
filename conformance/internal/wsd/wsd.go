// Package wsd sends WS-Discovery probes and hears a device's announcements, over IPv4.
//
// A Socket is read on the goroutine that calls Await.
package wsd

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/google/uuid"
	"golang.org/x/net/ipv4"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/route"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

const port = 3702

func group() *net.UDPAddr {
	return &net.UDPAddr{IP: net.IPv4(239, 255, 255, 250), Port: port}
}

// A Socket receives the discovery messages that come from the device's address.
type Socket struct {
	route *route.Route
	conn  *net.UDPConn
	// ID and Sent are the MessageID and the text of its probe.
	ID, Sent string
}

// Listen joins the multicast group on the link to the device.
func Listen(r *route.Route) (*Socket, error) {
	link, err := linkOf(r.Local)
	if err != nil {
		return nil, err
	}
	conn, err := net.ListenMulticastUDP("udp4", link, group())
	return &Socket{route: r, conn: conn}, err
}

// Probe sends a probe with the given content, to the device or to the group.
func Probe(r *route.Route, multicast bool, content string, style dom.Style) (*Socket, error) {
	conn, err := r.ListenUDP(0)
	if err != nil {
		return nil, err
	}
	s := &Socket{route: r, conn: conn, ID: uuid.New().URN()}
	header := dom.Value("wsa04:Action", dom.Namespace("d")+"/Probe") + dom.Value("wsa04:MessageID", s.ID) +
		dom.Value("wsa04:To", "urn:schemas-xmlsoap-org:ws:2005:04:discovery")
	s.Sent = soap.Envelope(header, dom.Element("d:Probe", content)).Write(style)
	if err := s.send(multicast); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Socket) send(multicast bool) error {
	target := net.UDPAddrFromAddrPort(netip.AddrPortFrom(s.route.Device, port))
	if multicast {
		link, err := linkOf(s.route.Local)
		if err != nil {
			return err
		}
		if err := ipv4.NewPacketConn(s.conn).SetMulticastInterface(link); err != nil {
			return err
		}
		target = group()
	}
	_, err := s.conn.WriteToUDP([]byte(s.Sent), target)
	return err
}

// Await returns the first wanted message, and whether one came in time.
func (s *Socket) Await(ctx context.Context, wait time.Duration, wanted func(soap.Message) bool) (soap.Message, bool) {
	_ = s.conn.SetReadDeadline(time.Now().Add(wait)) // If it is closed, reading says so.
	defer context.AfterFunc(ctx, s.Close)()
	for {
		datagram, err := s.route.Receive(s.conn, make([]byte, 64<<10))
		if err != nil {
			return soap.Message{}, false
		}
		if message, err := soap.Parse(datagram); err == nil && wanted(message) {
			return message, true
		}
	}
}

// Close frees the socket.
func (s *Socket) Close() {
	s.conn.Close()
}

func linkOf(local netip.Addr) (*net.Interface, error) {
	links, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	for _, link := range links {
		addresses, _ := link.Addrs() // Then it is not this one.
		for _, address := range addresses {
			if prefix, err := netip.ParsePrefix(address.String()); err == nil && prefix.Addr() == local {
				return &link, nil
			}
		}
	}
	return nil, fmt.Errorf("no interface has the address %s", local)
}
