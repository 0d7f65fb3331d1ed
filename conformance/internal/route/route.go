// Package route is the suite's only way to the network, and it leads to one address.
// A device's answers name further URLs, which must not send the suite, or its password, elsewhere.
//
// A Route does not change after Find, so all the cases' goroutines share one.
package route

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

const dialTimeout = 5 * time.Second

// A Route joins this host to a device.
type Route struct {
	// Local is the address from which this host reaches Device.
	Local, Device netip.Addr

	host string
	tls  *tls.Config
}

// Find connects to a URL once, and holds on to the address that answered.
func Find(ctx context.Context, target *url.URL, config *tls.Config) (*Route, error) {
	conn, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", net.JoinHostPort(target.Hostname(), Port(target)))
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	if config == nil {
		config = &tls.Config{}
	}
	return &Route{Local: ipOf(conn.LocalAddr()), Device: ipOf(conn.RemoteAddr()), host: target.Hostname(), tls: config}, nil
}

func ipOf(address net.Addr) netip.Addr {
	parsed, _ := netip.ParseAddrPort(address.String()) // That of a connection is valid.
	return parsed.Addr().Unmap()
}

// Port returns a URL's port, or that of its scheme.
func Port(u *url.URL) string {
	if u.Port() != "" {
		return u.Port()
	}
	return map[string]string{"http": "80", "https": "443", "rtsp": "554", "rtsps": "322"}[u.Scheme]
}

// IsDevice reports whether a host name or address is the device's.
func (r *Route) IsDevice(host string) bool {
	ip, _ := netip.ParseAddr(host) // An invalid one equals nothing.
	return strings.EqualFold(host, r.host) || ip.Unmap().WithZone("") == r.Device.WithZone("")
}

func (r *Route) dial(ctx context.Context, network, address string) (net.Conn, error) {
	host, port, _ := net.SplitHostPort(address)
	if !r.IsDevice(host) {
		return nil, fmt.Errorf("the device points to %q, and only its own address %s is contacted", host, r.Device)
	}
	return (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, network, net.JoinHostPort(r.Device.String(), port))
}

// Dial connects to a URL on the device, with TLS where the scheme asks for it.
func (r *Route) Dial(ctx context.Context, u *url.URL) (net.Conn, error) {
	conn, err := r.dial(ctx, "tcp", net.JoinHostPort(u.Hostname(), Port(u)))
	if err != nil || u.Scheme != "https" && u.Scheme != "rtsps" {
		return conn, err
	}
	config := r.tls.Clone()
	config.ServerName = u.Hostname()
	return tls.Client(conn, config), nil
}

// HTTP returns a client that uses no proxy and follows no redirection.
func (r *Route) HTTP() *http.Client {
	return &http.Client{
		// Without kept connections, a request cannot be lost on one that the device has just closed.
		Transport:     &http.Transport{DialContext: r.dial, TLSClientConfig: r.tls, DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// ListenUDP opens a port, or any if it is 0, on the local address.
func (r *Route) ListenUDP(port uint16) (*net.UDPConn, error) {
	return net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(r.Local, port)))
}

// Receive returns the next datagram that comes from the device.
func (r *Route) Receive(conn *net.UDPConn, buffer []byte) ([]byte, error) {
	for {
		n, sender, err := conn.ReadFromUDPAddrPort(buffer)
		if err != nil || r.IsDevice(sender.Addr().String()) {
			return buffer[:n], err
		}
	}
}
