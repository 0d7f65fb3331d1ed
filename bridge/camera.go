package bridge

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A camera joins its sources, through a pipeline, to a virtual camera.
type camera struct {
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
	closed   bool
	timer    *time.Timer
	pipeline *pipeline
	clock    liveClock
	outage   *mapping.Outage
	// silent says that the metadata has stopped although its source is connected.
	silent                             bool
	firstData, lastFrame, lastDocument time.Time
	// lastHeard is the time of the last payload, if the connection has sent a heartbeat.
	lastHeard     time.Time
	device        vendorin.Device
	counts        counts
	lastError     error
	lastErrorTime time.Time
}

func (s *service) startCamera(c *config.Camera, address string) (*camera, error) {
	format := s.formatNamed(c.Format)
	cam := &camera{
		config: c, log: s.log.With().Str("camera", c.Name).Logger(), links: planLinks(c, format),
		lastDocument: time.Now(),
	}
	cam.clock = liveClock{useCamera: c.CameraClock, videoTime: &cam.videoTime}
	cam.pipeline = newPipeline(format, c, cam, cam.log)

	settings := virtual.CameraConfig{
		Name: c.Name, Path: c.Path, Address: address, Advertised: c.Advertised, Multicast: c.Multicast, Identity: c.Identity,
		Description: cam.pipeline.mapper.Describe(), Log: cam.log,
		Reboot: func() { s.requestRestart(c.Name) },
	}
	settings.Identity.Manufacturer, settings.Identity.Model, settings.Identity.Firmware = "onvif-bridge", format.Vendor+" bridge", Version()
	for _, l := range cam.links {
		if l.camera = cam; l.options.Video {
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
	if cam.out, err = s.server.AddCamera(settings); err == nil {
		cam.timer = time.AfterFunc(idleInterval, cam.keepTime)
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

func (c *camera) close() {
	c.mutex.Lock()
	c.closed = true
	c.timer.Stop()
	c.mutex.Unlock()
	for _, detach := range c.detach {
		detach()
	}
	c.monitor.Close()
	c.out.Close()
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
