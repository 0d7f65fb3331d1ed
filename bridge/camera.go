package bridge

import (
	"context"
	"fmt"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A camera joins its sources, through a pipeline, to a virtual camera.
type camera struct {
	// config is what the camera was started with. Its Mapped and Reading keys are those of current.
	config  *config.Camera
	log     zerolog.Logger
	out     virtual.Camera
	monitor web.Monitor
	links   []*link
	detach  []func()

	// videoTime is the time of the last video frame, in Unix nanoseconds.
	videoTime   atomic.Int64
	videoFrames atomic.Uint64

	// mutex guards the pipeline and all below. Video does not need it.
	mutex    sync.Mutex
	current  *config.Camera
	closed   bool
	timer    *time.Timer
	pipeline *pipeline
	clock    liveClock
	outage   *mapping.Outage
	// silent says that the metadata has stopped although its source is connected.
	silent                         bool
	firstData, lastFrame, nextTick time.Time
	// lastHeard is the time of the last payload, if the connection has sent a heartbeat.
	lastHeard     time.Time
	device        vendorin.Device
	counts        counts
	lastError     error
	lastErrorTime time.Time
}

// An estate is what a camera leaves to its next run, so that subscribers notice only a break in its alarms.
type estate struct {
	address string
	out     virtual.Legacy
	mapper  *mapping.Mapper
	clock   liveClock
}

func (s *service) startCamera(c *config.Camera, before estate) (*camera, error) {
	format := s.formatNamed(c.Format)
	cam := &camera{
		config: c, current: c, log: s.log.With().Str("camera", c.Name).Logger(), links: planLinks(c, format),
	}
	cam.clock = liveClock{videoTime: &cam.videoTime, ahead: before.clock.ahead}
	cam.clock.configure(&c.Mapped)
	cam.pipeline = newPipeline(format, c, cam, cam.log)

	settings := virtual.CameraConfig{
		Name: c.Name, Path: c.Path, Address: c.ONVIF, Advertised: c.Advertised, Multicast: c.Multicast, Identity: c.Identity,
		Presentation: c.Presentation(cam.pipeline.mapper.Describe()), Legacy: before.out, Log: cam.log,
		Reboot: func() { s.requestRestart(c.Name) },
	}
	settings.Identity.Manufacturer = "onvif-bridge"
	settings.Identity.Model = format.Vendor + " bridge"
	settings.Identity.Firmware = Version()
	for _, l := range cam.links {
		l.camera = cam
		if l.options.Video {
			settings.Videos++
		}
	}
	if format.Posted {
		settings.Routes = cam.inbox(s.guard, format)
	}
	if !c.Snapshot.IsZero() {
		settings.Snapshot = func(ctx context.Context) ([]byte, error) { return source.Fetch(ctx, c.Snapshot, c.Fingerprint) }
	}

	var err error
	cam.mutex.Lock() // A record may be posted as soon as the port is open.
	cam.out, err = s.server.AddCamera(settings)
	if err == nil {
		cam.timer = time.AfterFunc(idleInterval, cam.keepTime)
	}
	if err == nil && before.mapper != nil {
		cam.pipeline.mapper = before.mapper
		cam.remap()
	}
	cam.mutex.Unlock()
	if err != nil {
		return nil, fmt.Errorf("camera %q: %w", c.Name, err)
	}
	for _, l := range cam.links {
		cam.detach = append(cam.detach, s.feeds.attach(l))
	}
	if len(cam.links) == 0 {
		cam.guarded(cam.updateOutage)
	}
	return cam, nil
}

// become takes an entry that differs only in keys for which the sources need not be dialled again.
func (c *camera) become(next *config.Camera) {
	c.guarded(func() {
		before := c.current
		c.current = next
		if next.Reading != before.Reading {
			c.pipeline.decoding = next.Decoding()
			c.pipeline.notices = nil
			c.startAfresh()
		}
		if !reflect.DeepEqual(next.Mapped, before.Mapped) {
			c.clock.configure(&next.Mapped)
			c.remap()
		}
	})
}

func (c *camera) remap() {
	c.send(c.pipeline.remap(c.current, c.clock.now()))
	c.out.Present(c.current.Presentation(c.pipeline.mapper.Describe()))
}

// stop ends the camera's alarms, connections and streams.
func (c *camera) stop() estate {
	for _, detach := range c.detach {
		detach()
	}
	c.guarded(c.startAfresh)
	c.mutex.Lock()
	c.closed = true
	c.timer.Stop()
	left := estate{address: c.config.ONVIF, mapper: c.pipeline.mapper, clock: c.clock}
	c.mutex.Unlock()
	c.monitor.Close()
	left.out = c.out.Suspend()
	return left
}

// silenceOf returns how long a camera's metadata may pause, or zero for any time.
func silenceOf(c *config.Camera, format vendorin.Format) time.Duration {
	if format.Silence == 0 {
		return 0
	}
	return max(format.Silence, c.Timeout)
}

func (c *camera) noteVideo(u *media.Unit) {
	c.videoTime.Store(u.Time.UnixNano())
	c.videoFrames.Add(1)
	c.monitor.Unit(u)
}
