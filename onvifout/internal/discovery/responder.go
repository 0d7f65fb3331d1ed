// Package discovery announces the virtual cameras by WS-Discovery, over IPv4.
//
// A Responder owns the multicast sockets and the list of devices, under one
// mutex, so any goroutine may call it. It has goroutines that read probes and
// one that watches the interfaces, and it sends delayed answers from timers.
package discovery

import (
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/net/ipv4"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
)

const (
	groupAddress = "239.255.255.250:3702"
	// longestDelay spreads the answers of many devices, as the standard asks.
	longestDelay = 300 * time.Millisecond
	// maxPending bounds what a flood of probes can make the bridge send.
	maxPending = 4096
	// rescanInterval finds interfaces that come up after the bridge.
	rescanInterval = 15 * time.Second
	// readBuffer has room for a probe that arrives on hundreds of links at once.
	readBuffer = 2 << 20
)

// A Device is one camera to announce.
type Device struct {
	// Endpoint is its urn:uuid.
	Endpoint string
	// Listener is the IP address that it listens on, perhaps unspecified.
	Listener netip.Addr
	// Describe returns its scopes, and whether it may be discovered.
	Describe func() (scopes []string, discoverable bool)
	// URLs returns its device service's URLs at one of the host's addresses.
	URLs func(host string) []string

	links   []listen.Link
	version int
}

// A Responder answers for all devices. It opens its socket only once one of
// them is on a link that can multicast.
type Responder struct {
	log      zerolog.Logger
	group    *net.UDPAddr
	sequence sequence
	pending  atomic.Int32
	stop     chan struct{}
	routines sync.WaitGroup

	mutex       sync.Mutex
	devices     map[*Device]struct{}
	socket      *ipv4.PacketConn
	memberships memberships
}

// NewResponder returns a Responder without devices.
func NewResponder(log zerolog.Logger) *Responder {
	r := &Responder{
		log:         log.Sample(&zerolog.BurstSampler{Burst: 3, Period: time.Hour}),
		group:       net.UDPAddrFromAddrPort(netip.MustParseAddrPort(groupAddress)),
		stop:        make(chan struct{}),
		devices:     map[*Device]struct{}{},
		memberships: memberships{},
	}
	r.sequence.instance = int(time.Now().Unix())
	r.routines.Go(r.rescan)
	return r
}

// Announce adds a device, or says that it has changed.
func (r *Responder) Announce(d *Device) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.devices[d] = struct{}{}
	r.hello(d, listen.Links(d.Listener))
}

// Remove says Bye.
func (r *Responder) Remove(d *Device) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	delete(r.devices, d)
	r.multicast(d, "Bye")
}

// Close ends the Responder. Its devices should have been removed.
func (r *Responder) Close() {
	close(r.stop)
	r.mutex.Lock()
	clear(r.devices)
	r.memberships.keepOnly(nil, r.group)
	if r.socket != nil {
		r.socket.Close()
	}
	r.mutex.Unlock()
	r.routines.Wait()
}

func (r *Responder) hello(d *Device, links []listen.Link) {
	// The version must grow across restarts too.
	d.links = links
	d.version = max(d.version+1, int(time.Now().Unix()))
	for _, link := range links {
		if err := r.join(link.Interface); err != nil {
			r.log.Warn().Err(err).Str("interface", link.Interface.Name).Msg("discovery is not available")
		}
	}
	r.multicast(d, "Hello")
}

func (r *Responder) join(link net.Interface) error {
	if r.socket == nil {
		// Go binds a group's port to the wildcard address, and lets other programs share it.
		conn, err := net.ListenPacket("udp4", groupAddress)
		if err != nil {
			return err
		}
		if udp, ok := conn.(*net.UDPConn); ok {
			_ = udp.SetReadBuffer(readBuffer) // The system may grant less.
		}
		r.socket = ipv4.NewPacketConn(conn)
		_ = r.socket.SetControlMessage(ipv4.FlagInterface|ipv4.FlagDst, true) // Windows has none; see linkOf.
		r.routines.Go(r.listen)
	}
	return r.memberships.join(r.socket, link, r.group)
}

func (r *Responder) multicast(d *Device, action string) {
	scopes, discoverable := d.Describe()
	if r.socket == nil || !discoverable {
		return
	}
	for i, link := range d.links {
		// One address a link is enough.
		if i > 0 && d.links[i-1].Interface.Index == link.Interface.Index || r.socket.SetMulticastInterface(&link.Interface) != nil {
			continue
		}
		message := r.sequence.announcement(action, d.at(link, scopes))
		r.send(message, link, r.group)
		r.send(message, link, r.group) // The standard repeats each, since UDP may lose one.
	}
}

func (r *Responder) send(message []byte, link listen.Link, to net.Addr) {
	from := &ipv4.ControlMessage{Src: link.Prefix.Addr().AsSlice()}
	if _, err := r.socket.WriteTo(message, from, to); err != nil && !errors.Is(err, net.ErrClosed) {
		r.log.Warn().Err(err).Msg("cannot send a discovery message")
	}
}

func (r *Responder) rescan() {
	ticker := time.NewTicker(rescanInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
		case <-r.stop:
			return
		}
		all := listen.Links(netip.IPv4Unspecified())
		r.mutex.Lock()
		r.memberships.keepOnly(all, r.group)
		for d := range r.devices {
			links := slices.DeleteFunc(slices.Clone(all), func(l listen.Link) bool { return !d.Listener.IsUnspecified() && l.Prefix.Addr() != d.Listener })
			if !slices.EqualFunc(links, d.links, func(a, b listen.Link) bool { return a.Prefix == b.Prefix && a.Interface.Index == b.Interface.Index }) {
				r.hello(d, links)
			}
		}
		r.mutex.Unlock()
	}
}

func (r *Responder) listen() {
	buffer := make([]byte, 16<<10)
	for {
		n, arrival, sender, err := r.socket.ReadFrom(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		client, isUDP := sender.(*net.UDPAddr)
		if err == nil && isUDP {
			r.answer(buffer[:n], client, arrival)
		}
	}
}

func (r *Responder) answer(message []byte, client *net.UDPAddr, arrival *ipv4.ControlMessage) {
	defer panics.Contain(r.log, func() {})
	q := parseQuery(message)
	if q == nil {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	unicast := arrival != nil && !arrival.Dst.IsMulticast()
	for d := range r.devices {
		link, reached := d.linkOf(client.AddrPort().Addr().Unmap(), arrival)
		if !reached {
			continue
		}
		scopes, discoverable := d.Describe()
		if !discoverable {
			continue
		}
		target := d.at(link, scopes)
		switch {
		case !q.isUnderstood() && unicast:
			r.send(r.sequence.refusal(q), link, client)
			return
		case !q.matches(target) || r.pending.Load() >= maxPending:
		default:
			r.pending.Add(1)
			time.AfterFunc(rand.N(longestDelay), func() {
				defer panics.Contain(r.log, func() {})
				defer r.pending.Add(-1)
				r.send(r.sequence.match(q, target), link, client)
			})
		}
	}
}

// linkOf returns the link by which a query has reached the device, if it has.
func (d *Device) linkOf(client netip.Addr, arrival *ipv4.ControlMessage) (best listen.Link, reached bool) {
	for _, link := range d.links {
		sameNetwork := link.Prefix.Contains(client)
		var usable bool
		switch {
		case arrival == nil:
			usable = sameNetwork
		case arrival.Dst.IsMulticast():
			usable = arrival.IfIndex == link.Interface.Index
		default:
			usable = arrival.Dst.Equal(link.Prefix.Addr().AsSlice())
		}
		if usable && (!reached || sameNetwork && !best.Prefix.Contains(client)) {
			best = link
			reached = true
		}
	}
	return best, reached
}

func (d *Device) at(link listen.Link, scopes []string) target {
	return target{endpoint: d.Endpoint, scopes: scopes, urls: d.URLs(link.Prefix.Addr().String()), version: d.version}
}
