package relays

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

const topic = "tns1:Device/Trigger/Relay"

// A watcher follows the state of one relay.
type watcher struct {
	*events.Subscription
	relay *relay
}

func (r *relay) watch() watcher {
	return watcher{events.PullPoint.Subscribe(r.T, events.DefaultLifetime, events.TopicFilter(topic)), r}
}

// await returns the state in the relay's next event, which must have a given PropertyOperation.
func (w watcher) await(operation string) string {
	r := w.relay
	isOwn := func(n events.Notification) bool { return n.Topic == topic && n.Source("RelayToken") == r.token }
	all := w.Await("an event of the relay "+r.token, isOwn)
	n := all[slices.IndexFunc(all, isOwn)]
	r.Require(n.Operation == operation, "the relay's event is %q, not %s", n.Operation, operation)
	state := dom.FindBy(n.Message.All("Data/SimpleItem"), "@Name", "LogicalState").Text("@Value")
	r.Require(state == active || state == inactive, "%q is no LogicalState", state)
	return state
}

func (w watcher) requireChangeTo(want string) {
	got := w.await(events.Changed)
	w.relay.Require(got == want, "the relay reports that it is %s, not %s", got, want)
}

func (w watcher) switchTo(state string) {
	w.relay.setState(state)
	w.requireChangeTo(state)
}

// needEvents skips the case on a device without the events of relays. Profile T requires them.
func needEvents(t *engine.T) {
	deviceIO.relays(t)
	if !events.Declares(t, topic) {
		t.SkipUnless(slices.Contains(t.GetScopes(), engine.ScopeRoot+"Profile/T"), "the device has no events of relays")
		t.Fail("the device claims Profile T, and does not declare %s", topic)
	}
}

func checkBistableEvents(idle string) engine.Check {
	return func(t *engine.T) {
		needEvents(t)
		r, _ := deviceIO.needRelay(t, bistable, idle)
		w := r.watch()
		initial := w.await(events.Initialized)
		w.switchTo(map[string]string{active: inactive, inactive: active}[initial])
		w.switchTo(initial)
		w.Unsubscribe()
	}
}

func checkMonostableEvents(idle string) engine.Check {
	return func(t *engine.T) {
		needEvents(t)
		r, pulse := deviceIO.needRelay(t, monostable, idle)
		w := r.watch()
		if w.await(events.Initialized) == active {
			w.switchTo(inactive)
		}
		w.Unsubscribe()

		w = r.watch()
		t.Require(w.await(events.Initialized) == inactive, "a new subscription is told that the idle relay is active")
		w.switchTo(active)
		r.waitOut(pulse)
		w.requireChangeTo(inactive)
		w.Unsubscribe()
	}
}
