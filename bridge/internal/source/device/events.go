package device

import (
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// A Listener takes the events of a subscription. Its methods are called one at a time.
type Listener interface {
	// Notification is given one NotificationMessage, which declares its own prefixes.
	Notification(xml []byte)
	// SubscriptionChanged is given nil while events come, and ErrNoEvents once the camera no longer offers any.
	SubscriptionChanged(failure error)
	// EventsMissed says why some events may not have come, though the subscription goes on.
	EventsMissed(error)
}

// ErrNoEvents is for a camera that has had an event service, and has none now.
var ErrNoEvents = errors.New("the camera has no event service")

// events is a Device's share of a subscription.
type events struct {
	shared *Subscriptions

	mutex sync.Mutex
	// url is that of the event service, and others are the tokens of the other views. Leave is set while it listens.
	url    string
	others []string
	leave  func()
}

// followEvents listens to the event service of a description, if that is not the one it listens to already.
func (d *Device) followEvents(described *description) {
	e := &d.events
	url := described.services.urls[xmlns.Events]
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if !d.config.Events || d.ctx.Err() != nil || url == e.url && slices.Equal(described.view.others, e.others) {
		return
	}
	leave := e.leave
	e.url = url
	e.others = described.view.others
	e.leave = nil
	if url != "" {
		d.observer.Subscribing()
		e.leave = e.shared.join(&d.config, url, &member{Listener: d.observer, others: e.others, doubt: d.doubt}, d.log)
	}
	if leave != nil {
		leave()
	}
	if leave != nil && url == "" {
		d.observer.SubscriptionChanged(ErrNoEvents)
	}
}

func (e *events) stop() {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.leave != nil {
		e.leave()
		e.leave = nil
	}
}

// A member is one camera of the bridge that listens to a subscription.
type member struct {
	Listener
	others []string
	doubt  func()
}

func (m *member) take(n *notification) {
	if !slices.ContainsFunc(n.views, func(view string) bool { return slices.Contains(m.others, view) }) {
		m.Notification(n.xml)
	}
}

// Subscriptions lets the views of one camera or recorder share a subscription,
// since some allow only one. The zero value is ready, and any goroutine may use it.
type Subscriptions struct {
	mutex sync.Mutex
	open  map[subscriptionKey]*subscription
}

type subscriptionKey struct {
	address          endpoint.Address
	url, fingerprint string
	hold             time.Duration
}

// join returns the function that leaves. The last to leave gives the subscription back.
func (ss *Subscriptions) join(config *Config, url string, m *member, log zerolog.Logger) (leave func()) {
	key := subscriptionKey{config.Address, url, string(config.Fingerprint), config.EventHold}
	ss.mutex.Lock()
	defer ss.mutex.Unlock()
	s := ss.open[key]
	if s == nil {
		s = startSubscription(config, url, m, log)
		if ss.open == nil {
			ss.open = map[subscriptionKey]*subscription{}
		}
		ss.open[key] = s
	} else {
		s.add(m)
	}
	return func() {
		if ss.leave(key, m) {
			s.close()
		}
	}
}

// leave reports whether the member was the last.
func (ss *Subscriptions) leave(key subscriptionKey, m *member) bool {
	ss.mutex.Lock()
	defer ss.mutex.Unlock()
	isLast := ss.open[key].remove(m) == 0
	if isLast {
		delete(ss.open, key)
	}
	return isLast
}
