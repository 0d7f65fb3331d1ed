package media

import (
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// A watcher awaits the events that announce changes. On a device without their topic it does nothing.
type watcher struct {
	topic        string
	subscription *events.Subscription
}

func newWatcher(t *engine.T, topic string) watcher {
	if !events.Declares(t, topic) {
		return watcher{}
	}
	return watcher{topic, events.PullPoint.Subscribe(t, events.DefaultLifetime, events.TopicFilter(topic))}
}

// await requires an event about a token and, unless that is empty, a kind of configuration.
func (w watcher) await(token string, k kind) {
	if w.subscription == nil {
		return
	}
	w.subscription.Await(w.topic+" for "+token, func(n events.Notification) bool {
		return n.Topic == w.topic && n.Source("Token") == token && (k == "" || n.Source("Type") == k)
	})
}

func (w watcher) stop() {
	if w.subscription != nil {
		w.subscription.Unsubscribe()
	}
}
