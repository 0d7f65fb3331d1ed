package services

import (
	"cmp"
	"net/netip"
	"regexp"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

var hostname = regexp.MustCompile(`^[A-Za-z0-9]([A-Za-z0-9.-]{0,251}[A-Za-z0-9])?$`)

func (c *Camera) getHostname(_ *soap.Request, out soap.Node) error {
	name := cmp.Or(c.Store.Get(c.Name).Hostname, strings.ReplaceAll(c.Path, "_", "-"))
	out.Add("HostnameInformation").Bool("tt:FromDHCP", false).Text("tt:Name", name)
	return nil
}

// setHostname names the virtual camera, not the bridge's host.
func (c *Camera) setHostname(r *soap.Request, _ soap.Node) error {
	name := r.Text("Name")
	if name != "" && !hostname.MatchString(name) {
		return soap.InvalidValue("this is not a host name", "ter:InvalidHostname")
	}
	return c.change(func(v *view) error {
		v.Hostname = name
		return nil
	})
}

// getNetworkInterfaces gives one interface, and never a loopback address, which Milestone refuses.
func (c *Camera) getNetworkInterfaces(r *soap.Request, out soap.Node) error {
	card := out.Add("NetworkInterfaces").Attr("token", "eth0").Bool("tt:Enabled", true)
	card.Add("tt:Info").Text("Name", "eth0").Text("HwAddress", c.Identity.MAC.String()).Int("MTU", 1500)

	ip, bits := localIP(r.HTTP), 24
	if advertised, err := netip.ParseAddr(c.Addresses.AdvertisedONVIF.Host); err == nil {
		ip = advertised
	} else if links := listen.Links(ip); len(links) > 0 {
		bits = links[0].Prefix.Bits()
	}
	config := card.Add("tt:IPv4").Bool("Enabled", true).Add("Config")
	if ip.Is4() && !ip.IsLoopback() {
		config.Add("Manual").Text("Address", ip.String()).Int("PrefixLength", bits)
	}
	config.Bool("DHCP", false)
	return nil
}

func (c *Camera) getNetworkProtocols(r *soap.Request, out soap.Node) error {
	o := c.Addresses.originOf(r.HTTP)
	add := func(name string, enabled bool, port int) {
		out.Add("NetworkProtocols").Text("tt:Name", name).Bool("tt:Enabled", enabled).Int("tt:Port", port)
	}
	add("HTTP", !o.TLSOnly, o.port)
	if o.TLS {
		add("HTTPS", true, o.port)
	}
	add("RTSP", true, o.rtspPort())
	return nil
}

// The host's gateway and servers are no business of a VMS, so these lists are empty.

func getNetworkDefaultGateway(_ *soap.Request, out soap.Node) error {
	out.Add("NetworkGateway")
	return nil
}

func getDNS(_ *soap.Request, out soap.Node) error {
	out.Add("DNSInformation").Bool("tt:FromDHCP", false)
	return nil
}

func getNTP(_ *soap.Request, out soap.Node) error {
	out.Add("NTPInformation").Bool("tt:FromDHCP", false)
	return nil
}
