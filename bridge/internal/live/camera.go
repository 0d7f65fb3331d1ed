// Package live runs one camera. Data flows one way, through parts that each own their state:
//
//	connection ─ input ─┬─ video ─────────────────────────────┬─ virtual camera
//	                    ├─ payloads ────────────┬─ analytics ─┘  and status page
//	                    └─ up or down ─ health ─┤
//	inbox ─ posted records ─────────────────────┤
//	device ─ its events, and up or down ────────┘
//
// Each connection has a goroutine, which drives its inputs. The analytics are also
// entered by their timer, by HTTP requests and by the device's goroutines. Locks are taken from left to right.
package live

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/device"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Surroundings are what the cameras of a bridge share.
type Surroundings struct {
	Server      virtual.Server
	Connections *Connections
	Guard       *access.Guard
	// Version is the bridge's.
	Version string
	// Reboot is called when a client asks for one. It must not wait for Stop.
	Reboot func(name string)
	Log    zerolog.Logger
	Clock  virtual.SystemClock
}

// A Camera joins the parts of one running camera. Status, Monitor, Rules and EditRules are for
// any goroutine, and the other methods for the one that started it.
type Camera struct {
	name, format string
	keys         *config.Camera
	out          virtual.Camera
	monitor      web.Monitor
	video        videoCount
	analytics    *analytics
	health       *health
	// device is nil without `device:`.
	device *deviceWatch
	detach []func()
}

// A Handover is what a camera leaves to its next run, so that subscribers notice only a break in its alarms.
type Handover struct {
	// Address is that of the camera's port.
	Address string
	Legacy  virtual.Legacy

	analytics *analytics
}

// Start starts a camera. Before is the zero Handover unless it has run already.
func Start(keys *config.Camera, format vendorin.Format, around Surroundings, before Handover) (*Camera, error) {
	log := around.Log.With().Str("camera", keys.Name).Logger()
	var behind *device.Device
	var devicePlans []plan
	if !keys.Device.Address.IsZero() {
		behind = device.New(keys.DeviceConfig(), &around.Connections.subscriptions, log)
		devicePlans = planDevice(keys)
	}
	plans := planSources(keys, format, behind)
	c := &Camera{name: keys.Name, format: keys.Format, keys: keys}
	c.video.start = time.Now()
	c.analytics = newAnalytics(keys, format, newClock(&keys.Mapped, &c.video, around.Clock), &c.monitor, behind, log)
	c.health = newHealth(slices.Concat(plans, devicePlans), c.analytics, log)

	err := c.analytics.start(before.analytics, func(presentation virtual.Presentation) (_ virtual.Camera, err error) {
		settings := c.settings(format, plans, around)
		settings.Presentation = presentation
		settings.Legacy = before.Legacy
		settings.Log = log
		settings.Clock = around.Clock
		if behind != nil {
			settings.Device = behind
		}
		settings.Snapshot = snapshotOf(keys, behind)
		c.out, err = around.Server.AddCamera(settings)
		return c.out, err
	})
	if err != nil {
		return nil, fmt.Errorf("camera %q: %w", keys.Name, err)
	}

	if behind != nil {
		c.device = &deviceWatch{device: behind, address: keys.Device.Address, index: len(plans), out: c.out, analytics: c.analytics, health: c.health, log: log}
		behind.Start(c.device)
	}
	for index, p := range plans {
		in := &input{plan: p, index: index, out: c.out, monitor: &c.monitor, video: &c.video, analytics: c.analytics, health: c.health}
		c.detach = append(c.detach, around.Connections.attach(in))
	}
	if behind != nil {
		c.detach = append(c.detach, behind.Close)
	}
	if len(plans) == 0 {
		c.analytics.setOutage(mapping.Outage{}) // A camera that is only posted to has nothing to lose.
	}
	return c, nil
}

func (c *Camera) settings(format vendorin.Format, plans []plan, around Surroundings) virtual.CameraConfig {
	keys := c.keys
	settings := virtual.CameraConfig{
		Name: keys.Name, Path: keys.Path, Address: keys.ONVIF, Advertised: keys.Advertised, Multicast: keys.Multicast, Identity: keys.Identity,
		Reboot: func() { around.Reboot(keys.Name) }, RulesChanged: c.analytics.rulesChanged,
	}
	settings.Identity.Manufacturer = "onvif-bridge"
	settings.Identity.Model = format.Vendor + " bridge"
	settings.Identity.Firmware = around.Version
	for _, p := range plans {
		if p.options.Video && !p.isOptional {
			settings.Videos++
		}
	}
	if format.Posted {
		settings.Routes = inbox{c.analytics}.routes(around.Guard)
	}
	return settings
}

// snapshotOf returns nil if snapshots can only come from the video.
func snapshotOf(keys *config.Camera, behind *device.Device) func(context.Context) ([]byte, error) {
	if keys.Snapshot.IsZero() && behind == nil {
		return nil
	}
	return func(ctx context.Context) ([]byte, error) {
		address := keys.Snapshot
		if address.IsZero() {
			address = behind.Snapshot()
		}
		if address.IsZero() {
			return nil, errors.New("the camera has told no snapshot address")
		}
		return source.Fetch(ctx, address, keys.Fingerprint)
	}
}

// Name returns the camera's name.
func (c *Camera) Name() string {
	return c.name
}

// Keys returns the camera's entry in the configuration.
func (c *Camera) Keys() *config.Camera {
	return c.keys
}

// Output returns the virtual camera.
func (c *Camera) Output() virtual.Camera {
	return c.out
}

// Monitor returns what the status page watches.
func (c *Camera) Monitor() *web.Monitor {
	return &c.monitor
}

// Become takes an entry that the present one CanBecome, without a restart.
func (c *Camera) Become(next *config.Camera) {
	c.keys = next
	c.analytics.become(next)
}

// Stop ends the camera's connections, alarms and streams. The Legacy must be handed on or closed.
func (c *Camera) Stop() Handover {
	for _, detach := range c.detach {
		detach()
	}
	c.analytics.stop()
	c.monitor.Close()
	return Handover{Address: c.keys.ONVIF, Legacy: c.out.Suspend(), analytics: c.analytics}
}
