package config

import (
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/device"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// deviceFormat is that of a camera with `device:` and no `format:`.
const deviceFormat = "onvif"

// Device are the keys about the ONVIF services of the camera behind the bridge.
type Device struct {
	// Address is zero without `device:`.
	Address   source.Address
	Profile   string
	Forward   Forward
	EventHold time.Duration
	// NoSubstream says that `substream:` is there and empty, so none is looked for.
	NoSubstream bool
}

// Forward says what is passed between the clients and the camera.
type Forward struct {
	PTZ, Imaging, Relays, Events bool
}

// HasSubscription reports whether the camera's own ONVIF events are read.
func (c *Camera) HasSubscription() bool {
	return !c.Device.Address.IsZero() && c.Device.Forward.Events
}

// DeviceConfig returns the settings of the camera's ONVIF client.
func (c *Camera) DeviceConfig() device.Config {
	d := &c.Device
	return device.Config{
		Address: d.Address, Fingerprint: c.Fingerprint, Timeout: c.Timeout,
		Profile: d.Profile, Source: c.Source, Substream: c.Substream, FindsSubstream: c.FindsSubstream(),
		PTZ: d.Forward.PTZ, Imaging: d.Forward.Imaging, Relays: d.Forward.Relays, Events: d.Forward.Events, EventHold: d.EventHold,
	}
}

// FindsSubstream reports whether the camera is asked for a sub stream. A `source:` that is no RTSP stream is none of its profiles.
func (c *Camera) FindsSubstream() bool {
	hasProfile := c.Source.IsZero() || strings.HasPrefix(c.Source.Scheme(), "rtsp")
	return !c.Device.Address.IsZero() && c.Substream.IsZero() && !c.Device.NoSubstream && hasProfile
}

func (c *Camera) readDevice(d *decoder, n *node) error {
	c.Device.Address = source.Address{}
	if n.shape != absentShape && n.text != "" && c.Format == "" {
		c.Format = deviceFormat
	}
	if n.shape == scalarShape && n.text != "" && !strings.Contains(n.text, "://") && !strings.Contains(n.text, "${") {
		return errNoDeviceURL
	}
	err := d.address(&c.Device.Address)(n)
	if err == nil && !c.Device.Address.IsZero() && !strings.HasPrefix(c.Device.Address.Scheme(), "http") {
		return errNoDeviceURL
	}
	return err
}

var errNoDeviceURL = errors.New("expected the camera's ONVIF address, as in http://USER:PASSWORD@HOST")

func (c *Camera) readSubstream(d *decoder, n *node) error {
	c.Device.NoSubstream = n.shape == scalarShape && n.text == ""
	return d.address(&c.Substream)(n)
}

// read takes one name or a list. It replaces the defaults'.
func (f *Forward) read(d *decoder, n *node) error {
	*f = Forward{}
	switches := []*bool{&f.PTZ, &f.Imaging, &f.Relays, &f.Events}
	read := func(n *node) error {
		var index int
		err := value(d, &index, func(s string) (int, error) { return choose(s, "ptz", "imaging", "relays", "events") })(n)
		if err == nil {
			*switches[index] = true
		}
		return err
	}
	if n.shape == scalarShape {
		return read(n)
	}
	return d.each(n, sequenceShape, read)
}

func parseEventHold(s string) (time.Duration, error) {
	hold, err := parseDuration(s)
	if err == nil && (hold != 0 && hold < time.Second || hold > 24*time.Hour) {
		return 0, errors.New("expected 1s to 24h, or 0s to wait for the camera to end its alarms")
	}
	return hold, err
}

// checkDevice also gives a format that the camera's web server sends its address.
func (d *decoder) checkDevice(c *Camera, n *node, format vendorin.Format) {
	if c.Device.Address.IsZero() {
		for _, key := range []string{"device_profile", "forward", "event_hold"} {
			if n.child(key) != nil {
				d.failAt(n, key, errors.New("this key needs `device:`, the camera's ONVIF address"))
			}
		}
		return
	}
	if c.Metadata.IsZero() && format.Carriers == vendorin.Stream && strings.HasPrefix(format.Path, "http:") {
		own := c.Device.Address.URL()
		c.Metadata, _ = c.Device.Address.At((&url.URL{Scheme: own.Scheme, Host: own.Host}).String()) // It is made of a URL's parts.
	}
}
