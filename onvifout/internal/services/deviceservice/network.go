package deviceservice

import (
	"cmp"
	"net/netip"
	"regexp"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

var hostname = regexp.MustCompile(`^[A-Za-z0-9]([A-Za-z0-9.-]{0,251}[A-Za-z0-9])?$`)

func (s service) getHostname(_ *soap.Request, out soap.Node) error {
	name := cmp.Or(s.Store.Get(s.Name).Hostname, strings.ReplaceAll(s.Path, "_", "-"))
	out.Add("HostnameInformation").Bool("tt:FromDHCP", false).Text("tt:Name", name)
	return nil
}

// setHostname names the virtual camera, not the bridge's host.
func (s service) setHostname(r *soap.Request, _ soap.Node) error {
	name := r.Text("Name")
	if name != "" && !hostname.MatchString(name) {
		return soap.InvalidValue("this is not a host name", "ter:InvalidHostname")
	}
	return s.Change(func(e *camera.Effective) error {
		e.Hostname = name
		return nil
	})
}

// getNetworkInterfaces gives one interface, and never a loopback address, which Milestone refuses.
func (s service) getNetworkInterfaces(r *soap.Request, out soap.Node) error {
	card := out.Add("NetworkInterfaces").Attr("token", "eth0").Bool("tt:Enabled", true)
	card.Add("tt:Info").Text("Name", "eth0").Text("HwAddress", s.Identity.MAC.String()).Int("MTU", 1500)

	ip, bits := camera.LocalIP(r.HTTP), 24
	if advertised, err := netip.ParseAddr(s.Addresses.AdvertisedONVIF.Host); err == nil {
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

func (s service) getNetworkProtocols(r *soap.Request, out soap.Node) error {
	o := s.Addresses.OriginOf(r.HTTP)
	add := func(name string, enabled bool, port int) {
		out.Add("NetworkProtocols").Text("tt:Name", name).Bool("tt:Enabled", enabled).Int("tt:Port", port)
	}
	add("HTTP", !o.TLSOnly, o.Port)
	if o.TLS {
		add("HTTPS", true, o.Port)
	}
	add("RTSP", true, o.RTSPPort())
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
