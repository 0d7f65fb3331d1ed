package camera

import (
	"net/netip"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/eventfilter"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// applySettings tells the stream what clients have configured.
func (s *State) applySettings() {
	e := s.Effective()
	config := e.MetadataConfig()
	layout := rtsp.Layout{Videos: s.VideoCount(), Gzip: config.Gzip, Selection: metadata.Selection{
		NoAnalytics: !config.Analytics || e.ModuleName() == "", NoPTZ: !config.PTZ,
		NoGeoLocation: !config.GeoLocation, NoPolygons: !config.Polygons,
	}}
	// A stored filter was checked when it was set.
	filter, _ := eventfilter.Compile(config.Filter)
	layout.Selection.Events = func(event *metadata.Event) bool { return config.Events && filter.Matches(event) }

	for _, p := range e.AllProfiles() {
		layout.Profiles = append(layout.Profiles, rtsp.Profile{Token: p.Token, Slots: e.SlotsOf(p)})
	}
	layout.Multicasts = e.multicasts()
	s.Stream.SetLayout(layout)
	s.noteRestrictions(e)
}

// SlotsOf returns the tracks that a profile plays.
func (e *Effective) SlotsOf(p settings.Profile) []rtsp.Slot {
	var slots []rtsp.Slot
	if token := p.Configurations[VideoEncoder]; token != "" && int(SlotOf(token)) < e.Camera.VideoCount() {
		slots = append(slots, SlotOf(token))
	}
	if p.Configurations[AudioEncoder] != "" {
		slots = append(slots, rtsp.Audio)
	}
	if p.Configurations[Metadata] != "" {
		slots = append(slots, rtsp.Metadata)
	}
	return slots
}

// CanMulticast is false where TLS is required, as multicast is in plain text.
func (s *State) CanMulticast() bool {
	return s.Multicast.IsValid() && !s.Addresses.TLSOnly
}

// multicasts returns the profiles that are sent without a session.
func (e *Effective) multicasts() map[string]netip.Addr {
	started := map[string]netip.Addr{}
	for _, p := range e.Profiles {
		if !p.MulticastFrom.IsValid() || !e.Camera.CanMulticast() {
			continue
		}
		started[p.Token] = p.MulticastFrom
		if len(listen.Links(p.MulticastFrom)) == 0 {
			started[p.Token] = e.Camera.Addresses.ONVIF.Addr() // The host's address has changed since.
		}
	}
	return started
}
