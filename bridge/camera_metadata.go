package bridge

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	// idleInterval is how often a stream with nothing to say sends a frame all the same.
	idleInterval = time.Second
	// shortestWait lets timeouts that fall close together share a document.
	shortestWait = 40 * time.Millisecond
	// firstFrameWait is how long data may come without a frame before the format is doubted.
	firstFrameWait = 10 * time.Second
	// damageInterval is the least time between two log lines about damaged records.
	damageInterval = time.Minute
)

// counts are what a camera has met since it started.
type counts struct {
	frames, events, damaged, reconnects, restarts uint64
	lastDamage                                    error
	// damageLogged is the value of damaged at the last log line, which was written at damageLoggedAt.
	damageLogged   uint64
	damageLoggedAt time.Time
}

// guarded runs a step of the pipeline. A panic in it restarts this camera's
// analytics, and leaves its video and all other cameras alone.
func (c *camera) guarded(step func()) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	defer panics.Recover(c.restartPipeline)
	if !c.closed {
		step()
	}
}

func (c *camera) restartPipeline(cause error) {
	c.counts.restarts++
	if c.counts.restarts&(c.counts.restarts-1) == 0 {
		// A record that always crashes must not fill the disk, so only the 1st, 2nd, 4th… is logged.
		crash, _ := errors.AsType[*panics.PanicError](cause)
		c.log.Error().Err(cause).Uint64("count", c.counts.restarts).Str("stack", crash.Stack).Msg("restarting the camera's pipeline")
	}
	c.damaged(cause)

	// The mapper knows which alarms and tracks to end, so it is replaced only if it is what broke.
	defer panics.Recover(func(error) { c.pipeline = newPipeline(c.pipeline.format, c.current, c, c.log) })
	c.startAfresh()
}

func (c *camera) startAfresh() {
	c.pipeline.resetDecoder()
	c.send(c.pipeline.mapper.Restart(c.clock.now()))
}

func (c *camera) payload(p *vendorin.Payload, at source.Moment) {
	c.guarded(func() {
		c.monitor.Record(p.Data)
		if !c.lastHeard.IsZero() {
			c.lastHeard = time.Now()
		}
		c.pipeline.decode(p, at)
		c.doubtFormat(p)
	})
}

func (c *camera) doubtFormat(p *vendorin.Payload) {
	if c.counts.frames > 0 || p.Carrier != vendorin.Stream || len(p.Data) == 0 {
		return
	}
	c.firstData = cmp.Or(c.firstData, time.Now())
	if time.Since(c.firstData) > firstFrameWait {
		c.pipeline.notice("the source sends data, but so far no " + c.config.Format + " metadata for this camera; `probe URL` finds its format")
	}
}

func (c *camera) rewind()                 { c.guarded(c.startAfresh) }
func (c *camera) notice(text string)      { c.guarded(func() { c.pipeline.notice(text) }) }
func (c *camera) sourceDamaged(err error) { c.guarded(func() { c.damaged(err) }) }

func (c *camera) linkChanged(l *link, up bool, failure error) {
	c.guarded(func() {
		l.logChange(up, failure)
		if failure != nil {
			c.noteError(fmt.Errorf("%s: %w", l.key, failure))
		}
		if l.up && failure != nil {
			c.counts.reconnects++
		}
		l.tried = true
		l.up = up
		l.failure = failure
		if l.carriesMetadata() {
			c.silent = false
			c.lastFrame = time.Now()
		}
		if l.hasLostMetadata() {
			c.lastHeard = time.Time{}
			c.startAfresh() // Even a connection that never counted as up may have raised an alarm.
		}
		c.updateOutage()
	})
}

// updateOutage tells the mapper of a change. For a device without video, the
// loss of its one source is the loss of signal.
func (c *camera) updateOutage() {
	main := &link{tried: true} // A camera that is only posted to has nothing to lose.
	if len(c.links) > 0 {
		main = c.links[0]
	}
	if !main.tried {
		return // The first attempt is under way, and SignalLoss is not known yet.
	}
	outage := mapping.Outage{Video: main.failure != nil, Metadata: c.silent}
	for _, l := range c.links {
		outage.Metadata = outage.Metadata || l.hasLostMetadata()
	}
	if c.outage == nil || *c.outage != outage {
		c.outage = &outage
		c.send(c.pipeline.mapper.SetOutage(outage, c.clock.now()))
	}
}

func (c *camera) timeOf(f *vendorin.Frame, at source.Moment) time.Time {
	if f.Heartbeat {
		c.lastHeard = time.Now()
	}
	c.lastFrame = time.Now()
	if c.silent {
		c.silent = false
		c.updateOutage()
	}
	return c.clock.of(f, at)
}

func (c *camera) publish(f *vendorin.Frame, d *metadata.Document) {
	c.counts.frames++
	if f.Device != c.device && f.Device != (vendorin.Device{}) {
		c.device = f.Device
		c.out.SetSource(virtual.SourceInfo(f.Device))
	}
	c.deliver(d, true)
}

// send delivers a document that no record has prompted.
func (c *camera) send(d *metadata.Document) {
	c.deliver(d, false)
}

func (c *camera) deliver(d *metadata.Document, decoded bool) {
	at := c.clock.onBridge(d.Time)
	c.monitor.Document(d, at, decoded)
	c.counts.events += uint64(len(d.Events))
	wait := idleInterval
	if timeout, isDue := c.pipeline.mapper.NextTimeout(); isDue {
		wait = min(wait, max(timeout+d.Time.Sub(c.clock.now()), shortestWait))
	}
	c.nextTick = time.Now().Add(wait)
	// A camera that keeps talking is never woken.
	c.timer.Reset(wait)
	c.logDamage()
	c.out.Publish(d, at)
}

func (c *camera) damaged(err error) {
	c.counts.damaged++
	c.counts.lastDamage = err
	c.noteError(err)
}

func (c *camera) noteError(err error) {
	c.lastError = err
	c.lastErrorTime = time.Now()
}

// keepTime does what no payload prompts: empty frames, timeouts and the summary of damage.
func (c *camera) keepTime() {
	c.guarded(func() {
		c.timer.Reset(idleInterval) // First, so that a panic below does not stop the clock.
		c.checkSilence()
		c.checkHeartbeat()
		c.logDamage()
		if left := time.Until(c.nextTick); left > 0 {
			c.timer.Reset(left)
		} else {
			c.send(c.pipeline.mapper.Tick(c.clock.now()))
		}
	})
}

func (c *camera) checkSilence() {
	format := c.pipeline.format
	limit := silenceOf(c.config, format)
	if limit == 0 || c.outage == nil || c.outage.Metadata || c.lastFrame.IsZero() || time.Since(c.lastFrame) < limit {
		return
	}
	c.pipeline.notice(fmt.Sprintf("no %s metadata has come for %s: %s", format.Name, limit, format.Hint))
	c.silent = true
	c.pipeline.resetDecoder()
	c.updateOutage()
}

func (c *camera) checkHeartbeat() {
	limit := max(c.pipeline.format.Heartbeat, c.config.Timeout)
	if c.lastHeard.IsZero() || time.Since(c.lastHeard) < limit {
		return
	}
	for _, l := range c.links {
		if l.carriesMetadata() {
			l.feed.hangUp(fmt.Errorf("the source's heartbeat has stopped for %s", limit))
		}
	}
}

func (c *camera) logDamage() {
	n := &c.counts
	if n.damaged > n.damageLogged && time.Since(n.damageLoggedAt) >= damageInterval {
		c.log.Warn().Uint64("count", n.damaged-n.damageLogged).AnErr("last", n.lastDamage).Msg("damaged records were skipped")
		n.damageLogged = n.damaged
		n.damageLoggedAt = time.Now()
	}
}
