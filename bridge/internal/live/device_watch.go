package live

import (
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/device"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

// The keys under which the camera's ONVIF service and its subscription are shown among its sources.
const (
	deviceKey = "device"
	eventsKey = "events"
)

// lostCallInterval is the least time between two log lines about lost calls, since a client may poll without pause.
const lostCallInterval = 10 * time.Second

// A deviceWatch takes what the camera behind the bridge says, and sends each kind its way. It is that device's Observer.
type deviceWatch struct {
	device  *device.Device
	address source.Address
	// index is the device's place among the camera's sources. Its subscription has the next.
	index     int
	out       virtual.Camera
	analytics *analytics
	health    *health
	log       zerolog.Logger

	mutex    sync.Mutex
	lastLoss fault
	loggedAt time.Time
	// warning is the one that was logged last.
	warning string
}

func planDevice(keys *config.Camera) []plan {
	return []plan{{key: deviceKey, address: keys.Device.Address}, {key: eventsKey, address: keys.Device.Address, isOptional: true}}
}

func (w *deviceWatch) Described(info virtual.DeviceInfo) {
	w.out.SetDevice(info)
	warning := w.device.Summary().Warning
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if warning != "" && warning != w.warning {
		w.log.Warn().Msg(warning)
	}
	w.warning = warning
}

func (w *deviceWatch) DeviceChanged(failure error) {
	w.health.set(w.index, failure == nil, failure)
}

func (w *deviceWatch) Subscribing() {
	w.health.expect(w.index+1, w.address)
}

func (w *deviceWatch) SubscriptionChanged(failure error) {
	if failure != nil {
		w.analytics.endSubscription()
	}
	w.health.set(w.index+1, failure == nil, failure)
}

func (w *deviceWatch) Notification(xml []byte) {
	w.analytics.decodeEvent(xml)
}

func (w *deviceWatch) EventsMissed(cause error) {
	w.analytics.damaged(cause)
}

func (w *deviceWatch) WantsMovement() bool {
	return w.analytics.hasOwnRules()
}

func (w *deviceWatch) MovementChanged(isMoving bool) {
	w.analytics.setMoving(isMoving)
}

func (w *deviceWatch) CallLost(cause error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.lastLoss = newFault(cause)
	if time.Since(w.loggedAt) >= lostCallInterval {
		w.loggedAt = time.Now()
		_, lost := w.device.Calls()
		w.log.Warn().Err(cause).Uint64("total", lost).Msg("a client's call has had no answer from the camera")
	}
}

func (w *deviceWatch) report(status *web.Camera) {
	summary := w.device.Summary()
	status.Device = &web.Device{Model: summary.Model, Profile: summary.Profile, Offers: summary.Offers}
	status.Device.Calls, status.Device.LostCalls = w.device.Calls()
	if summary.Warning != "" {
		status.Notices = slices.Concat(status.Notices, []string{summary.Warning})
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.lastLoss.reportLoss(status)
}
