package camera

import (
	"cmp"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

// DevicePath is the entry point of the services.
const DevicePath = "/onvif/device_service"

// Addresses say where the camera is.
type Addresses struct {
	ONVIF, RTSP                     netip.AddrPort
	AdvertisedONVIF, AdvertisedRTSP virtual.Advertised
	// TLS says that both ports offer TLS, and TLSOnly that they insist.
	TLS, TLSOnly bool
}

// An Origin is how one client reaches the camera.
type Origin struct {
	*Addresses
	host string
	// Port is that of the services, and Secure says that the client has come by TLS.
	Port   int
	Secure bool
}

// OriginOf prefers the address that the client has used, which is one that works.
func (a *Addresses) OriginOf(r *http.Request) Origin {
	o := a.at(LocalIP(r).String())
	o.Secure = listen.IsSecure(r)
	if used, err := url.Parse("//" + r.Host); err == nil && used.Hostname() != "" && a.AdvertisedONVIF.Host == "" {
		// Some clients leave the port out of the Host header, whatever it is.
		port, _ := strconv.Atoi(used.Port())
		o.host = used.Hostname()
		o.Port = cmp.Or(a.AdvertisedONVIF.Port, port, o.Port)
	}
	return o
}

func (a *Addresses) at(host string) Origin {
	return Origin{
		Addresses: a, Secure: a.TLSOnly,
		host: cmp.Or(a.AdvertisedONVIF.Host, host), Port: cmp.Or(a.AdvertisedONVIF.Port, int(a.ONVIF.Port())),
	}
}

// URLs returns the device service's and the stream's URL for a client that uses the given host.
func (s *State) URLs(host string) (device, stream string) {
	o := s.Addresses.at(host)
	return o.HTTPURL(DevicePath), o.RTSPURL("/"+s.Path, o.TLSOnly)
}

// DeviceURLs returns all URLs of the device service at the given host. Clients use the first.
func (s *State) DeviceURLs(host string) []string {
	o := s.Addresses.at(host)
	urls := []string{o.HTTPURL(DevicePath)}
	if o.TLS && !o.TLSOnly {
		o.Secure = true
		urls = append(urls, o.HTTPURL(DevicePath))
	}
	return urls
}

// LocalIP returns the address at which a request has reached the bridge.
func LocalIP(r *http.Request) netip.Addr {
	local, _ := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	return local.AddrPort().Addr().Unmap()
}

// HTTPURL returns the URL of a path on the camera's port.
func (o Origin) HTTPURL(path string) string {
	u := url.URL{Scheme: "http", Host: net.JoinHostPort(o.host, strconv.Itoa(o.Port)), Path: path}
	if o.Secure {
		u.Scheme = "https"
	}
	return u.String()
}

// RTSPPort returns the port at which the client reaches the streams.
func (o Origin) RTSPPort() int {
	return cmp.Or(o.AdvertisedRTSP.Port, int(o.RTSP.Port()))
}

// RTSPURL keeps to the host of the services where it can, as Nx and Synology need.
func (o Origin) RTSPURL(path string, secure bool) string {
	host := o.host
	if ip := o.RTSP.Addr(); !ip.IsUnspecified() && ip != o.ONVIF.Addr() && o.AdvertisedONVIF.Host == "" {
		host = ip.String()
	}
	u := url.URL{Scheme: "rtsp", Host: net.JoinHostPort(host, strconv.Itoa(o.RTSPPort())), Path: path}
	if secure {
		u.Scheme = "rtsps"
	}
	return u.String()
}
