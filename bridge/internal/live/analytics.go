package live

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/pipeline"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/device"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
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
)

// analytics runs a camera's pipeline on the wall clock, and publishes its documents. Video does not pass through it.
type analytics struct {
	format  vendorin.Format
	monitor *web.Monitor
	log     zerolog.Logger
	// hide is nil without a camera behind the bridge, whose login and address it takes out of a text.
	hide func(string) string

	mutex    sync.Mutex
	keys     *config.Camera
	out      virtual.Camera
	pipeline *pipeline.Pipeline
	clock    clock
	silence  silenceWatch
	damage   damageLog
	own      ownRules
	rates    bitRates
	// timer is nil unless the analytics run. It prompts a document at nextTick.
	timer    *time.Timer
	nextTick time.Time
	// lastSent is when the last document went out.
	lastSent time.Time
	// lost is the outage of the sources, and told what the mapper knows, silence included.
	lost, told vendorin.Optional[mapping.Outage]
	device     vendorin.Device

	frames, events, panics uint64
}

func newAnalytics(keys *config.Camera, format vendorin.Format, clock clock, monitor *web.Monitor, behind *device.Device, log zerolog.Logger) *analytics {
	a := &analytics{format: format, monitor: monitor, log: log, keys: keys, clock: clock}
	if behind != nil {
		a.hide = behind.Hide
		monitor.Hide = behind.Hide
	}
	a.rates.video = clock.video
	a.silence.limit = longestSilence(keys, format)
	a.damage.log = log
	a.pipeline = pipeline.New(format, keys, &a.clock, a.publish, log)
	a.pipeline.HideSecrets(a.hide)
	return a
}

// start opens the output under the lock, since a record may be posted as soon as its port is open.
// Before, if set, has stopped.
func (a *analytics) start(before *analytics, open func(virtual.Presentation) (virtual.Camera, error)) (err error) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.out, err = open(a.keys.Presentation(a.pipeline.Describe()))
	if err != nil {
		return err
	}
	a.timer = time.AfterFunc(idleInterval, func() { a.run(a.keepTime) })
	a.own.stored = a.out.StoredRules()
	a.own.saved = a.out.Counts()
	switch {
	case before != nil:
		a.clock.follow(&before.clock)
		a.pipeline.Continue(before.pipeline, a.mappedKeys(), a.clock.now())
		a.present()
	case len(a.own.stored)+len(a.own.saved) > 0:
		a.renewPipeline()
		a.present()
	}
	return nil
}

// stop ends every track and alarm.
func (a *analytics) stop() {
	a.run(a.liftMaxRate)
	a.restart()
	if !a.keys.Device.Address.IsZero() {
		a.endSubscription()
		a.setMoving(false)
	}
	a.run(func() {
		a.saveCounts()
		a.timer.Stop()
		a.timer = nil
	})
}

// liftMaxRate sends what has been kept back, since no later frame will.
func (a *analytics) liftMaxRate() {
	if a.keys.MaxRate > 0 {
		keys := *a.mappedKeys()
		keys.MaxRate = 0
		a.pipeline.Remap(&keys, a.clock.now())
	}
}

// run does a step, unless the analytics have stopped. A panic in it restarts
// them, and leaves the camera's video and all other cameras alone.
func (a *analytics) run(step func()) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	defer panics.Recover(a.afterPanic)
	if a.timer != nil {
		a.followSystemClock()
		step()
	}
}

// followSystemClock keeps a step of the system's clock from ending tracks and alarms, or prolonging them.
func (a *analytics) followSystemClock() {
	step := a.clock.followSystem()
	if step != 0 {
		a.pipeline.StepClock(step)
	}
	if step < -time.Second && !a.keys.CameraClock {
		const text = "the system's clock was set back by %s, so the time of boxes and events stands still until it has caught up, or the bridge is restarted"
		a.pipeline.Notice(fmt.Sprintf(text, -step.Round(time.Second)))
	}
}

func (a *analytics) afterPanic(cause error) {
	a.panics++
	// A record that always crashes must not fill the disk, so only the 1st, 2nd, 4th… is logged.
	if a.panics&(a.panics-1) == 0 {
		crash, _ := errors.AsType[*panics.PanicError](cause)
		a.log.Error().Err(cause).Uint64("count", a.panics).Str("stack", crash.Stack).Msg("restarting the camera's pipeline")
	}
	a.damage.note(cause)

	// The mapper knows which alarms and tracks to end, so it is replaced only if it is what broke.
	defer panics.Recover(func(error) { a.renewPipeline() })
	a.pipeline.Restart(a.clock.now())
}

func (a *analytics) restart()           { a.run(func() { a.pipeline.Restart(a.clock.now()) }) }
func (a *analytics) notice(text string) { a.run(func() { a.pipeline.Notice(text) }) }
func (a *analytics) damaged(err error)  { a.run(func() { a.damage.note(err) }) }

func (a *analytics) become(keys *config.Camera) {
	a.run(func() {
		before := a.keys
		a.keys = keys
		if keys.Reading != before.Reading {
			a.pipeline.Reread(keys)
			a.pipeline.Restart(a.clock.now())
		}
		// The mapper has the time zone and the picture's shape too.
		if !reflect.DeepEqual(keys.Mapped, before.Mapped) || keys.Reading != before.Reading {
			a.clock.configure(&keys.Mapped)
			a.remap()
		}
	})
}

func (a *analytics) present() {
	a.out.Present(a.keys.Presentation(a.pipeline.Describe()))
}

// sourceChanged is for the source of the metadata. Even a connection that never counted as up may have raised an alarm.
func (a *analytics) sourceChanged(lost bool) {
	a.run(func() {
		a.silence.reset()
		if lost {
			a.pipeline.Restart(a.clock.now())
		}
	})
}

func (a *analytics) setOutage(lost mapping.Outage) {
	a.run(func() {
		a.lost = vendorin.Some(lost)
		a.tellOutage()
	})
}

func (a *analytics) tellOutage() {
	outage := a.lost
	outage.Value.Metadata = outage.Value.Metadata || a.silence.silent
	if outage.Valid && outage != a.told {
		a.told = outage
		a.pipeline.SetOutage(outage.Value, a.clock.now())
	}
}

// publish is the pipeline's output. It puts the timer off, so a camera that keeps talking is never woken.
func (a *analytics) publish(d *metadata.Document, decoded bool) {
	now := time.Now()
	isSent := d.Scene != nil || len(d.Events) > 0 || now.Sub(a.lastSent) >= idleInterval
	if isSent {
		a.lastSent = now
	}
	taken := a.clock.instantOf(d.Time)
	wait := idleInterval - now.Sub(a.lastSent)
	if timeout, isDue := a.pipeline.NextTimeout(); isDue {
		wait = min(wait, max(timeout+taken.Sub(a.clock.present()), shortestWait))
	}
	a.keepCounts(now)
	a.nextTick = now.Add(wait)
	a.timer.Reset(wait)
	if !isSent {
		a.monitor.Skip(decoded)
		a.out.SkipDocument()
		return
	}

	a.rates.note(d, now)
	a.events += uint64(len(d.Events))
	a.monitor.Document(d, taken, decoded)
	a.out.Publish(d, taken)
}

// keepTime does what no payload prompts: the sign of life, timeouts, and noticing silence.
func (a *analytics) keepTime() {
	a.timer.Reset(idleInterval) // First, so that a panic below does not stop the clock.
	a.damage.flush()
	if a.lost.Valid && !a.lost.Value.Metadata && a.silence.hasBegun() {
		a.pipeline.Notice(fmt.Sprintf("no %s metadata has come for %s: %s", a.format.Name, a.silence.limit, a.format.Hint))
		a.pipeline.Restart(a.clock.now())
		a.tellOutage()
	}
	if left := time.Until(a.nextTick); left > 0 {
		a.timer.Reset(left)
	} else {
		a.pipeline.Tick(a.clock.now())
	}
}

func (a *analytics) report(status *web.Camera) {
	a.run(func() {
		status.Objects = a.format.Features&vendorin.HasObjects != 0
		status.Counts.MetadataFrames = a.frames
		status.Counts.Events = a.events
		status.Counts.Damaged = a.damage.count
		status.Counts.Restarts = a.panics
		status.Notices = slices.Concat(status.Notices, a.pipeline.Notices())
		status.UnmappedClasses, status.UnmappedRules = a.pipeline.Unmapped()
		status.UnusedRules = a.pipeline.UnusedRules()
		a.rates.report(status)
		a.damage.last.reportLoss(status)
		if a.silence.silent && status.Health != web.Down {
			status.Health = web.Degraded
		}
	})
}
