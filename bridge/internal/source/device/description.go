package device

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// A description is all that the bridge knows of a camera. It never changes once it is published.
type description struct {
	services services
	view     view
	info     virtual.DeviceInfo
	model    string
	// relayService is the namespace of the service that has listed the relays.
	relayService string
	// isIncomplete says that some question has had no usable answer.
	isIncomplete bool
}

// describe asks the camera what it has. What one bad reply leaves unknown stays as it was in known.
func (c *client) describe(ctx context.Context, config *Config, known virtual.DeviceInfo) (*description, error) {
	if err := c.measureClock(ctx); err != nil {
		return nil, err
	}
	s, err := c.readServices(ctx)
	if err != nil {
		return nil, err
	}
	d := &description{services: s, info: known}
	if err := c.describeView(ctx, config, d); err != nil {
		return nil, viewError{err}
	}

	if d.info.PTZConfiguration != "" {
		d.info.PTZCapabilities = c.readCapabilities(ctx, d, xmlns.PTZ, known.PTZCapabilities)
	}
	d.info.Imaging = config.Imaging && s.urls[xmlns.Imaging] != "" && d.view.streams[0].profile.source != ""
	d.info.ImagingCapabilities = ""
	if d.info.Imaging {
		d.info.ImagingCapabilities = c.readCapabilities(ctx, d, xmlns.Imaging, known.ImagingCapabilities)
	}
	if config.Relays {
		c.describeRelays(ctx, d)
		c.describeRelayOptions(ctx, d)
	}
	about, _ := c.ask(ctx, s.urls[xmlns.Device], "tds:GetDeviceInformation", "") // It is only shown.
	d.model = c.secrets.hide(strings.TrimSpace(fmt.Sprintf("%.64s %.64s", text(about, "Manufacturer"), text(about, "Model"))))
	return d, ctx.Err()
}

func (c *client) describeView(ctx context.Context, config *Config, d *description) error {
	profiles, gap := c.readProfiles(ctx, d.services)
	if profiles == nil {
		return gap
	}
	v, err := c.readView(ctx, d.services, profiles, config)
	if err != nil {
		return err
	}
	hasPTZ := config.PTZ && v.ptz != nil && d.services.urls[xmlns.PTZ] != ""
	for _, failure := range []error{d.services.gap, gap} {
		if d.note(failure) && d.info.PTZConfiguration != "" && !hasPTZ {
			return failure // One bad reply must not turn a dome into a fixed camera.
		}
	}

	d.view = v
	d.info.ID = config.id()
	d.info.SubStream = d.view.findsSub
	for i, s := range d.view.streams {
		d.info.Encoders[i] = virtual.Encoder{}
		if s.profile != nil {
			d.info.Encoders[i] = s.profile.encoder
			d.info.Encoders[i].Guessed = s.guessed
		}
		d.note(s.failure)
	}

	if !hasPTZ {
		d.info.PTZConfiguration = ""
		d.info.PTZCapabilities = ""
		return nil
	}
	d.info.PTZConfiguration = c.keep(d.view.ptz.ptz)
	return nil
}

// note reports whether a failure leaves its question open.
func (d *description) note(err error) bool {
	isOpen := err != nil && !isDeclined(err)
	d.isIncomplete = d.isIncomplete || isOpen
	return isOpen
}

// keep returns an element as it is stored and shown to clients.
func (c *client) keep(e *etree.Element) string {
	const longest = 64 << 10
	if e == nil {
		return ""
	}
	xml := serialize(c.secrets.clean(e))
	if len(xml) > longest {
		return ""
	}
	return string(xml)
}

func (c *client) readCapabilities(ctx context.Context, d *description, service, known string) string {
	response, err := c.ask(ctx, d.services.urls[service], xmlns.Prefix(service)+":GetServiceCapabilities", "")
	if d.note(err) {
		return known
	}
	return c.keep(find(response, "Capabilities"))
}

// id leaves out the login, so that a new password does not make a new camera.
func (c *Config) id() string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q", c.Address.Location(), c.Profile, c.Source.Location(), c.Substream.Location()))
	return hex.EncodeToString(sum[:8])
}
