package dome

import (
	"context"
	"fmt"
	"net"
	"net/url"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

// innerHost is from the range for documentation, and is only ever written.
const innerHost = "192.0.2.10"

// host returns the name by which the client has reached the dome.
func (r *request) host() string {
	return (&url.URL{Host: r.http.Host}).Hostname()
}

// address returns the URL of a service or a subscription, as text for XML.
func (d *Dome) address(r *request, port int, path string) string {
	host := r.host()
	if d.has(InnerServiceAddresses) {
		host = innerHost
		if port == d.options.Port {
			port = d.closedPort
		}
	}
	authority := hostPort(host, port)
	switch {
	case d.has(NoHostInAddresses):
		authority = ""
	case d.has(PortTwice):
		authority += fmt.Sprintf(":%d", port)
	}
	return soap.Escape("http://" + authority + path)
}

// mediaAddress returns the URL of a stream or a snapshot, as text for XML.
func (d *Dome) mediaAddress(r *request, scheme string, port int, path string) string {
	host := r.host()
	if d.has(InnerStreamAddresses) {
		host = innerHost
	}
	return soap.Escape(scheme + "://" + hostPort(host, port) + path)
}

// hangUpOnAll stands for a port that the router does not forward. The dome
// holds it, so that a client that tries it cannot reach some other program.
func hangUpOnAll(ctx context.Context, listener net.Listener) {
	context.AfterFunc(ctx, func() { listener.Close() })
	for {
		connection, err := listener.Accept()
		if err != nil {
			return
		}
		connection.Close()
	}
}
