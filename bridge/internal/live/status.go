package live

import (
	"maps"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
)

// lossMemory is how long a loss keeps a camera from being healthy.
const lossMemory = 15 * time.Second

// Status gathers what each part knows, with addresses for a client that reaches the bridge at host.
func (c *Camera) Status(host string) web.Camera {
	status := web.Camera{Name: c.name, Format: c.format}
	status.Counts.VideoFrames = c.video.frames.Load()
	c.health.report(&status)
	c.reportOutput(&status, host)
	if c.device != nil {
		c.device.report(&status)
	}
	c.analytics.report(&status)
	return status
}

func (c *Camera) reportOutput(status *web.Camera, host string) {
	out := c.out.Status()
	status.ONVIF, status.RTSP = c.out.URLs(host)
	status.Readers = out.Readers
	status.Subscribers = out.Subscribers
	status.Counts.Dropped = out.Dropped
	status.Counts.LostEvents = out.LostEvents
	status.Notices = out.Restrictions
	if out.Video != nil {
		status.Video = &web.Video{Codec: string(out.Video.Codec), Width: out.Video.Width, Height: out.Video.Height}
	}
	brokers := c.out.EventBrokers()
	for _, address := range slices.Sorted(maps.Keys(brokers)) {
		status.Brokers = append(status.Brokers, web.Source{Key: "mqtt", Address: address, Up: brokers[address] == "", Error: brokers[address]})
	}
	fault{text: out.LastLoss, time: out.LastLossTime}.reportLoss(status)
	if out.Unsaved != nil {
		newFault(out.Unsaved).reportLoss(status)
	}
}

// report makes the fault the camera's last error, unless there is a later one.
func (f fault) report(status *web.Camera) {
	if f.time.After(status.LastErrorTime) {
		status.LastError = f.text
		status.LastErrorTime = f.time
	}
}

// reportLoss is report for a fault that has cost a frame, a record or an event.
func (f fault) reportLoss(status *web.Camera) {
	f.report(status)
	if status.Health == web.Healthy && time.Since(f.time) < lossMemory {
		status.Health = web.Degraded
	}
}
