// Package device is the ONVIF client of the camera behind the bridge. It finds
// the camera's streams, passes clients' calls on, and pulls its events. It owns
// the camera's login, and sees to it that neither that nor the address gets out.
//
// Any goroutine may call a Device. Each has one that keeps its description
// fresh, one that asks for key frames, one while a Stop has not got through, and one while it moves.
// Each subscription has one too. The Observer is called from these, and from Forward.
package device

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

const (
	// checkInterval is how often a camera is asked for its time, which shows that it answers.
	checkInterval = 10 * time.Second
	// A description is made again after descriptionLife, or after incompleteLife if it has a gap.
	descriptionLife = 10 * time.Minute
	incompleteLife  = time.Minute

	shortestBackoff = 500 * time.Millisecond
	longestBackoff  = 4 * time.Second
)

// Config says which camera is meant, and what of it is wanted.
type Config struct {
	Address     endpoint.Address
	Fingerprint []byte
	// Timeout is how long each answer may take.
	Timeout time.Duration

	// Profile is the token or name that the user has chosen, and Source and Substream are the user's addresses. Each may be unset.
	Profile           string
	Source, Substream endpoint.Address
	FindsSubstream    bool

	PTZ, Imaging, Relays, Events bool
	// EventHold, if set, ends a detector's alarm that the camera has not repeated for so long.
	EventHold time.Duration

	// dial lets a test on a fake clock do without sockets.
	dial func(ctx context.Context, network, hostPort string) (net.Conn, error)
}

// An Observer is told what becomes of a Device.
type Observer interface {
	// Described follows each attempt to describe the camera, with what is known of it by then.
	Described(virtual.DeviceInfo)
	// DeviceChanged is given nil while the camera answers.
	DeviceChanged(failure error)
	// Subscribing says that the camera has events, before the first attempt to subscribe.
	Subscribing()
	// MovementChanged tells when a client's move begins and ends. Finding its end takes calls, so it is told only while it WantsMovement.
	WantsMovement() bool
	MovementChanged(isMoving bool)
	// CallLost is for a client's call that may not have reached the camera.
	CallLost(error)
	Listener
}

// A Device is the camera behind one virtual camera.
type Device struct {
	config   Config
	client   *client
	log      zerolog.Logger
	observer Observer

	ctx      context.Context //nolint:containedctx // It is the Device's lifetime.
	cancel   context.CancelFunc
	routines sync.WaitGroup
	// doubted asks for a check now, and isStale for a new description at the next one.
	doubted chan struct{}
	isStale atomic.Bool

	controls  controls
	movement  movement
	keyFrames keyFrames
	events    events

	// describing lets one goroutine at a time make a description, and guards known: the last one's info, or else the stored one.
	describing sync.Mutex
	known      virtual.DeviceInfo

	mutex sync.Mutex
	// described is nil until the camera has answered.
	described *description
	failure   error
	// changed is closed and replaced after each attempt to describe.
	changed chan struct{}
}

// New returns a Device that is to be started.
func New(config Config, subscriptions *Subscriptions, log zerolog.Logger) *Device {
	d := &Device{
		config: config, client: newClient(&config), log: log,
		doubted: make(chan struct{}, 1), changed: make(chan struct{}),
		controls: newControls(), keyFrames: keyFrames{wake: make(chan struct{}, 1)}, events: events{shared: subscriptions},
	}
	d.ctx, d.cancel = context.WithCancel(context.Background())
	return d
}

// Recall is for before Start.
func (d *Device) Recall(stored virtual.DeviceInfo) virtual.DeviceInfo {
	if stored.ID != d.config.id() {
		return virtual.DeviceInfo{}
	}
	d.known = virtual.DeviceInfo{ID: stored.ID, SubStream: stored.SubStream && d.config.FindsSubstream, Encoders: stored.Encoders}
	if d.config.PTZ {
		d.known.PTZConfiguration = stored.PTZConfiguration
		d.known.PTZCapabilities = stored.PTZCapabilities
	}
	if d.config.Imaging {
		d.known.Imaging = stored.Imaging
		d.known.ImagingCapabilities = stored.ImagingCapabilities
	}
	if d.config.Relays {
		d.known.Relays = stored.Relays
		d.known.RelayOptions = stored.RelayOptions
	}
	return d.known
}

// Start begins to talk to the camera. A client's call that comes before it waits.
func (d *Device) Start(observer Observer) {
	d.mutex.Lock()
	d.observer = observer
	d.mutex.Unlock()
	d.start(d.watch)
	d.start(d.sendKeyFrameRequests)
}

// start runs a task until the Device is closed. A panic ends that task alone.
func (d *Device) start(task func()) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.ctx.Err() == nil {
		d.routines.Go(func() {
			defer panics.Contain(d.log, func() {})
			task()
		})
	}
}

// Close gives the subscription back, and waits for the Device's goroutines.
func (d *Device) Close() {
	d.mutex.Lock()
	d.cancel()
	d.mutex.Unlock()
	d.routines.Wait()
	d.sendLastStops()
	d.events.stop()
	d.client.close()
}

// watch describes the camera, and then checks on it until the description is in doubt.
func (d *Device) watch() {
	backoff := shortestBackoff
	for {
		began := time.Now()
		described, err := d.describe()
		wait := shortestBackoff
		switch {
		case err == nil:
			backoff = shortestBackoff
			d.check(described)
		case is[*refusalError](err):
			wait = checkInterval
		default:
			wait = max(backoff-time.Since(began), shortestBackoff)
			backoff = min(2*backoff, longestBackoff)
		}
		if !delivery.Sleep(d.ctx, wait) {
			return
		}
	}
}

func (d *Device) describe() (described *description, err error) {
	d.describing.Lock()
	defer d.describing.Unlock()
	defer func() { d.publish(described, err) }()
	defer panics.Recover(func(cause error) { err = cause })
	d.isStale.Store(false)
	return d.client.describe(d.ctx, &d.config, d.known)
}

// publish keeps the last description after a failure, since the streams may outlast the camera's web server.
func (d *Device) publish(described *description, failure error) {
	if d.ctx.Err() != nil {
		return
	}
	d.mutex.Lock()
	if failure == nil {
		d.known = described.info
		d.described = described
	}
	d.failure = failure
	close(d.changed)
	d.changed = make(chan struct{})
	d.mutex.Unlock()

	d.observer.Described(d.known)
	if failure == nil {
		d.followEvents(described)
	}
	d.observer.DeviceChanged(failure)
}

// check returns once the camera should be described again.
func (d *Device) check(described *description) {
	life := descriptionLife
	if described.isIncomplete {
		life = incompleteLife
	}
	for until := time.Now().Add(life); time.Now().Before(until); {
		select {
		case <-time.After(checkInterval):
		case <-d.doubted:
		case <-d.ctx.Done():
			return
		}
		if d.isStale.Load() || d.client.measureClock(d.ctx) != nil || !delivery.Sleep(d.ctx, shortestBackoff) {
			return
		}
	}
}

func (d *Device) doubt() {
	select {
	case d.doubted <- struct{}{}:
	default:
	}
}

func (d *Device) state() (described *description, changed <-chan struct{}, failure error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.described, d.changed, d.failure
}
