package services

import (
	"net/netip"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// canMulticast is false where TLS is required, as multicast is in plain text.
func (c *Camera) canMulticast() bool {
	return c.Multicast.IsValid() && !c.Addresses.TLSOnly
}

// startMulticast lasts until it is stopped, also through a restart.
func (c *Camera) startMulticast(r *soap.Request, _ soap.Node) error {
	if !c.canMulticast() {
		return soap.NotSupported("multicast is not set in the bridge's configuration file")
	}
	return c.editMulticast(r, func(p *settings.Profile) error {
		local := localIP(r.HTTP)
		if !isPlayable(*p) {
			return errIncomplete
		}
		if len(listen.Links(local)) == 0 {
			return soap.Receiver("this address of the bridge is on no network that can multicast", "ter:Action")
		}
		p.MulticastFrom = local
		return nil
	})
}

func (c *Camera) stopMulticast(r *soap.Request, _ soap.Node) error {
	return c.editMulticast(r, func(p *settings.Profile) error {
		p.MulticastFrom = netip.Addr{}
		return nil
	})
}

func (c *Camera) editMulticast(r *soap.Request, edit func(*settings.Profile) error) error {
	return c.editProfile(r.Text("ProfileToken"), func(_ *view, p *settings.Profile) error { return edit(p) })
}

// multicasts returns the profiles that are sent without a session.
func (v *view) multicasts() map[string]netip.Addr {
	started := map[string]netip.Addr{}
	for _, p := range v.Profiles {
		if !p.MulticastFrom.IsValid() || !v.camera.canMulticast() {
			continue
		}
		started[p.Token] = p.MulticastFrom
		if len(listen.Links(p.MulticastFrom)) == 0 {
			started[p.Token] = v.camera.Addresses.ONVIF.Addr() // The host's address has changed since.
		}
	}
	return started
}

// writeMulticast returns out.
func (v *view) writeMulticast(out soap.Node, slot rtsp.Slot) soap.Node {
	address, port := "0.0.0.0", 0
	started := false
	if v.camera.canMulticast() {
		group := v.camera.Stream.MulticastGroup(slot)
		address = group.Addr().String()
		port = int(group.Port())
		started = slices.ContainsFunc(v.Profiles, func(p settings.Profile) bool {
			return p.MulticastFrom.IsValid() && slices.Contains(v.slotsOf(p), slot)
		})
	}
	multicast := out.Add("tt:Multicast")
	multicast.Add("Address").Text("Type", "IPv4").Text("IPv4Address", address)
	multicast.Int("Port", port).Int("TTL", rtsp.MulticastTTL).Bool("AutoStart", started)
	return out
}
