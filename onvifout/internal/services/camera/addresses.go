package services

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

// An origin is how one client reaches the camera.
type origin struct {
	*Addresses
	host   string
	port   int
	secure bool
}

// originOf prefers the address that the client has used, which is one that works.
func (a *Addresses) originOf(r *http.Request) origin {
	o := a.at(localIP(r).String())
	o.secure = listen.IsSecure(r)
	if used, err := url.Parse("//" + r.Host); err == nil && used.Hostname() != "" && a.AdvertisedONVIF.Host == "" {
		// Some clients leave the port out of the Host header, whatever it is.
		port, _ := strconv.Atoi(used.Port())
		o.host = used.Hostname()
		o.port = cmp.Or(a.AdvertisedONVIF.Port, port, o.port)
	}
	return o
}

func (a *Addresses) at(host string) origin {
	return origin{
		Addresses: a, secure: a.TLSOnly,
		host: cmp.Or(a.AdvertisedONVIF.Host, host), port: cmp.Or(a.AdvertisedONVIF.Port, int(a.ONVIF.Port())),
	}
}

// URLs returns the device service's and the stream's URL for a client that uses the given host.
func (c *Camera) URLs(host string) (device, stream string) {
	o := c.Addresses.at(host)
	return o.http(DevicePath), o.rtsp("/"+c.Path, o.TLSOnly)
}

// DeviceURLs returns all URLs of the device service at the given host. Clients use the first.
func (c *Camera) DeviceURLs(host string) []string {
	o := c.Addresses.at(host)
	urls := []string{o.http(DevicePath)}
	if o.TLS && !o.TLSOnly {
		o.secure = true
		urls = append(urls, o.http(DevicePath))
	}
	return urls
}

func localIP(r *http.Request) netip.Addr {
	local, _ := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	return local.AddrPort().Addr().Unmap()
}

func (o origin) http(path string) string {
	u := url.URL{Scheme: "http", Host: net.JoinHostPort(o.host, strconv.Itoa(o.port)), Path: path}
	if o.secure {
		u.Scheme = "https"
	}
	return u.String()
}

func (o origin) rtspPort() int {
	return cmp.Or(o.AdvertisedRTSP.Port, int(o.RTSP.Port()))
}

// rtsp keeps to the host of the services where it can, as Nx and Synology need.
func (o origin) rtsp(path string, secure bool) string {
	host := o.host
	if ip := o.RTSP.Addr(); !ip.IsUnspecified() && ip != o.ONVIF.Addr() && o.AdvertisedONVIF.Host == "" {
		host = ip.String()
	}
	u := url.URL{Scheme: "rtsp", Host: net.JoinHostPort(host, strconv.Itoa(o.rtspPort())), Path: path}
	if secure {
		u.Scheme = "rtsps"
	}
	return u.String()
}
