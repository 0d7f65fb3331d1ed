package mediaservice

import (
	"net/netip"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// startMulticast lasts until it is stopped, also through a restart.
func (s service) startMulticast(r *soap.Request, _ soap.Node) error {
	if !s.CanMulticast() {
		return soap.NotSupported("multicast is not set in the bridge's configuration file")
	}
	return s.editMulticast(r, func(p *settings.Profile) error {
		local := camera.LocalIP(r.HTTP)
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

func (s service) stopMulticast(r *soap.Request, _ soap.Node) error {
	return s.editMulticast(r, func(p *settings.Profile) error {
		p.MulticastFrom = netip.Addr{}
		return nil
	})
}

func (s service) editMulticast(r *soap.Request, edit func(*settings.Profile) error) error {
	return s.editProfile(r.Text("ProfileToken"), func(_ *camera.Effective, p *settings.Profile) error { return edit(p) })
}

// writeMulticast returns out.
func writeMulticast(e *camera.Effective, out soap.Node, slot rtsp.Slot) soap.Node {
	address, port := "0.0.0.0", 0
	started := false
	if e.Camera.CanMulticast() {
		group := e.Camera.Stream.MulticastGroup(slot)
		address = group.Addr().String()
		port = int(group.Port())
		started = slices.ContainsFunc(e.Profiles, func(p settings.Profile) bool {
			return p.MulticastFrom.IsValid() && slices.Contains(e.SlotsOf(p), slot)
		})
	}
	multicast := out.Add("tt:Multicast")
	multicast.Add("Address").Text("Type", "IPv4").Text("IPv4Address", address)
	multicast.Int("Port", port).Int("TTL", rtsp.MulticastTTL).Bool("AutoStart", started)
	return out
}
