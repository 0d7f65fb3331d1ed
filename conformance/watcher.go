package conformance

// A watcher awaits the events that announce changes. On a device without their topic it does nothing.
type watcher struct {
	topic        string
	subscription *subscription
}

func newWatcher(t *trial, topic string) watcher {
	if !declares(t, topic) {
		return watcher{}
	}
	return watcher{topic, pullPoint.subscribe(t, defaultLifetime, topicFilter(topic))}
}

// await requires an event about a token and, unless that is empty, a kind of configuration.
func (w watcher) await(token string, k kind) {
	if w.subscription == nil {
		return
	}
	w.subscription.await(w.topic+" for "+token, func(n notification) bool {
		return n.topic == w.topic && n.source("Token") == token && (k == "" || n.source("Type") == k)
	})
}

func (w watcher) stop() {
	if w.subscription != nil {
		w.subscription.unsubscribe()
	}
}
