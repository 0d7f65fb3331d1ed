package onvifout

import (
	"cmp"
	"fmt"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/discovery"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// A camera joins one camera's services to its port, the RTSP server and discovery.
type camera struct {
	*services.Camera
	server *server
	legacy *legacy
	device *discovery.Device
}

func (s *server) AddCamera(config virtual.CameraConfig) (virtual.Camera, error) {
	lasting, err := s.inherit(config)
	if err != nil {
		return nil, fmt.Errorf("onvif: %w", err)
	}
	config.Advertised.Host = cmp.Or(config.Advertised.Host, s.config.Advertised.Host)

	c := &camera{server: s, legacy: lasting}
	c.Camera = services.NewCamera(services.Config{
		CameraConfig: config,
		Addresses: services.Addresses{
			ONVIF: addrPort(lasting.front.port.Addr()), RTSP: addrPort(s.rtsp.Addr()),
			AdvertisedONVIF: config.Advertised, AdvertisedRTSP: s.config.Advertised,
			TLS: s.config.TLS != nil, TLSOnly: s.config.RequireTLS,
		},
		Hub:            lasting.hub,
		NotifyNetworks: s.config.NotifyNetworks,
		Announce:       c.announce,
		Discovery:      s.discovery != nil,
		Store:          s.store,
		Guard:          s.config.Guard,
	})
	c.device = &discovery.Device{
		Endpoint: config.Identity.UUID.URN(), Listener: c.Addresses.ONVIF.Addr(), Describe: c.Scopes,
		URLs: c.DeviceURLs,
	}

	s.rtsp.Add(c.Stream)
	lasting.front.resume(s.rtsp.Tunnels().Or(c.Handler()))
	c.announce()
	return c, nil
}

// inherit returns the camera's legacy, or a new one, with a port that suits the configuration.
func (s *server) inherit(config virtual.CameraConfig) (*legacy, error) {
	options := s.listenOptions(maxCameraConnections)
	lasting, isOld := config.Legacy.(*legacy)
	if !isOld {
		lasting = &legacy{hub: services.NewHub(config.Log)}
	}
	if lasting.front != nil && lasting.front.suits(config.Address, options) {
		return lasting, nil
	}
	lasting.ClosePort()
	var err error
	lasting.front, err = openFront(config.Address, options, config.Log)
	return lasting, err
}

func (c *camera) announce() {
	if c.server.discovery != nil {
		c.server.discovery.Announce(c.device)
	}
}

func (c *camera) Restart(stream int, audio *media.Track) {
	c.Stream.Restart(rtsp.Slot(stream), audio)
}

func (c *camera) WriteUnit(stream int, u *media.Unit) {
	switch slot := rtsp.Slot(stream); {
	case u.Track.Codec != media.Audio:
		if c.Stream.WriteUnit(slot, u) {
			c.VideoChanged(slot)
		}
	case slot == rtsp.MainVideo:
		c.Stream.WriteUnit(rtsp.Audio, u)
	}
}

func (c *camera) Publish(d *metadata.Document, taken time.Time) {
	c.Stream.Publish(d, taken)
}

func (c *camera) Status() virtual.Status {
	status := virtual.Status{
		Address: c.Addresses.ONVIF, Video: c.Stream.Track(rtsp.MainVideo),
		Readers: c.Stream.Readers(), Subscribers: c.Broker.Subscribers(),
		Dropped: c.Losses.Total(loss.SlowReader), LostEvents: c.Losses.Total(loss.SlowSubscriber) + c.Losses.Total(loss.Undelivered),
		Restrictions: c.Restrictions(),
	}
	status.LastLoss, status.LastLossTime = c.Losses.Last()
	return status
}

func (c *camera) Suspend() virtual.Legacy {
	c.legacy.front.pause()
	c.server.rtsp.Remove(c.Stream)
	c.Close()
	if c.server.discovery != nil {
		c.server.discovery.Remove(c.device)
	}
	return c.legacy
}
