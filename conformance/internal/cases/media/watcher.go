package media

import (
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// A Watcher awaits the events that announce changes. On a device without their topic it does nothing.
type Watcher struct {
	topic        string
	subscription *events.Subscription
}

// NewWatcher subscribes to a topic.
func NewWatcher(t *engine.T, topic string) Watcher {
	if !events.Declares(t, topic) {
		return Watcher{}
	}
	return Watcher{topic, events.PullPoint.Subscribe(t, events.DefaultLifetime, events.TopicFilter(topic))}
}

// Await requires an event about a token and, unless that is empty, a kind of configuration.
func (w Watcher) Await(token string, k kind) {
	if w.subscription == nil {
		return
	}
	w.subscription.Await(w.topic+" for "+token, func(n events.Notification) bool {
		return n.Topic == w.topic && n.Source("Token") == token && (k == "" || n.Source("Type") == k)
	})
}

// Stop ends the subscription.
func (w Watcher) Stop() {
	if w.subscription != nil {
		w.subscription.Unsubscribe()
	}
}
