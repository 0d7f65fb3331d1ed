package bridge

import (
	"maps"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
)

// lossMemory is how long a loss keeps a camera from being healthy.
const lossMemory = 15 * time.Second

// Ready, Status and Monitor make the service a web.Bridge.
func (s *service) Ready() bool {
	return s.ready.Load()
}

func (s *service) Status(host string) web.Status {
	s.mutex.Lock()
	cameras := slices.Clone(s.cameras)
	status := web.Status{ReloadError: errorText(s.reloadError)}
	s.mutex.Unlock()
	for _, c := range cameras {
		status.Cameras = append(status.Cameras, c.status(host))
	}
	return status
}

func (s *service) Monitor(name string) *web.Monitor {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if at := s.indexOf(name); at >= 0 {
		return &s.cameras[at].monitor
	}
	return nil
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func (c *camera) status(host string) web.Camera {
	out := c.out.Status()
	status := web.Camera{
		Name: c.config.Name, Format: c.config.Format, Readers: out.Readers, Subscribers: out.Subscribers,
	}
	status.ONVIF, status.RTSP = c.out.URLs(host)
	brokers := c.out.EventBrokers()
	for _, address := range slices.Sorted(maps.Keys(brokers)) {
		status.Brokers = append(status.Brokers, web.Source{Key: "mqtt", Address: address, Up: brokers[address] == "", Error: brokers[address]})
	}
	if out.Video != nil {
		status.Video = &web.Video{Codec: string(out.Video.Codec), Width: out.Video.Width, Height: out.Video.Height}
	}

	c.mutex.Lock()
	defer c.mutex.Unlock()
	n := &c.counts
	status.Counts = web.Counts{
		VideoFrames: c.videoFrames.Load(), MetadataFrames: n.frames, Events: n.events, Damaged: n.damaged, Dropped: out.Dropped,
		LostEvents: out.LostEvents, Reconnects: n.reconnects, Restarts: n.restarts,
	}
	status.Health = c.health()
	status.LastError = errorText(c.lastError)
	status.LastErrorTime = c.lastErrorTime
	if out.LastLossTime.After(status.LastErrorTime) {
		status.LastError = out.LastLoss
		status.LastErrorTime = out.LastLossTime
	}
	if status.Health == web.Healthy && time.Since(out.LastLossTime) < lossMemory {
		status.Health = web.Degraded
	}
	status.Notices = slices.Concat(out.Restrictions, c.pipeline.notices)
	status.UnmappedClasses = slices.Clone(c.pipeline.unmapped["class"])
	status.UnmappedRules = slices.Clone(c.pipeline.unmapped["rule"])
	status.UnusedRules = c.pipeline.mapper.UnusedRules()
	for _, l := range c.links {
		status.Sources = append(status.Sources, web.Source{Key: l.key, Address: l.address.String(), Up: l.up, Error: errorText(l.failure)})
	}
	return status
}

func (c *camera) health() web.Health {
	switch {
	case len(c.links) > 0 && c.links[0].failure != nil:
		return web.Down
	case c.silent || slices.ContainsFunc(c.links, func(l *link) bool { return l.failure != nil }):
		return web.Degraded
	case slices.ContainsFunc(c.links, func(l *link) bool { return !l.up }):
		return web.Starting
	}
	return web.Healthy
}
