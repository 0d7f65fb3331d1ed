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
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/deviceservice"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// A virtualCamera joins one camera's services to its port, the RTSP server and discovery.
type virtualCamera struct {
	*camera.State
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

	c := &virtualCamera{server: s, legacy: lasting}
	c.State = camera.New(camera.Config{
		CameraConfig: config,
		Addresses: camera.Addresses{
			ONVIF: addrPort(lasting.port.listener.Addr()), RTSP: addrPort(s.rtsp.Addr()),
			AdvertisedONVIF: config.Advertised, AdvertisedRTSP: s.config.Advertised,
			TLS: s.config.TLS != nil, TLSOnly: s.config.RequireTLS,
		},
		Producer:       lasting.producer,
		NotifyNetworks: s.config.NotifyNetworks,
		Announce:       c.announce,
		Discovery:      s.discovery != nil,
		Store:          s.store,
		Guard:          s.config.Guard,
	})
	c.device = &discovery.Device{
		Endpoint: config.Identity.UUID.URN(), Listener: c.Addresses.ONVIF.Addr(), URLs: c.DeviceURLs,
		Describe: func() ([]string, bool) { return deviceservice.Scopes(c.State) },
	}

	s.rtsp.Add(c.Stream)
	lasting.port.resume(s.rtsp.Tunnels().Or(services.NewHandler(c.State)))
	c.announce()
	return c, nil
}

// inherit returns the camera's legacy, or a new one, with a port that suits the configuration.
func (s *server) inherit(config virtual.CameraConfig) (*legacy, error) {
	options := s.listenOptions(maxCameraConnections)
	lasting, isOld := config.Legacy.(*legacy)
	if !isOld {
		lasting = &legacy{producer: camera.NewProducer(config.Log)}
	}
	if lasting.port != nil && lasting.port.suits(config.Address, options) {
		return lasting, nil
	}
	lasting.ClosePort()
	var err error
	lasting.port, err = openCameraPort(config.Address, options, config.Log)
	return lasting, err
}

func (c *virtualCamera) announce() {
	if c.server.discovery != nil {
		c.server.discovery.Announce(c.device)
	}
}

func (c *virtualCamera) Restart(stream int, audio *media.Track) {
	c.Stream.Restart(rtsp.Slot(stream), audio)
}

func (c *virtualCamera) WriteUnit(stream int, u *media.Unit) {
	slot := rtsp.Slot(stream)
	switch {
	case u.Track.Codec != media.Audio:
		if c.Stream.WriteUnit(slot, u) {
			c.VideoChanged(slot)
		}
	case slot == rtsp.MainVideo:
		c.Stream.WriteUnit(rtsp.Audio, u)
	}
}

func (c *virtualCamera) Publish(d *metadata.Document, taken time.Time) {
	c.Stream.Publish(d, taken)
}

func (c *virtualCamera) SkipDocument() {
	c.Stream.SkipDocument()
}

func (c *virtualCamera) HasMetadataReader() bool {
	return c.Stream.HasMetadataReader()
}

func (c *virtualCamera) Status() virtual.Status {
	status := virtual.Status{
		Address: c.Addresses.ONVIF, Video: c.Stream.Track(rtsp.MainVideo),
		Readers: c.Stream.Readers(), Subscribers: c.Broker.Subscribers(),
		Dropped: c.Losses.Total(loss.SlowReader), LostEvents: c.Losses.Total(loss.SlowSubscriber) + c.Losses.Total(loss.Undelivered),
		Restrictions: c.Restrictions(), Unsaved: c.Store.Unsaved(c.Name),
	}
	status.LastLoss, status.LastLossTime = c.Losses.Last()
	return status
}

func (c *virtualCamera) Suspend() virtual.Legacy {
	c.legacy.port.pause()
	c.server.rtsp.Remove(c.Stream)
	c.Close()
	if c.server.discovery != nil {
		c.server.discovery.Remove(c.device)
	}
	return c.legacy
}
