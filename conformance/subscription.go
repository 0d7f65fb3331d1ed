package conformance

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

const (
	minute    = time.Minute
	batchSize = 256
)

// A delivery is one of the two ways to get events. Its value is the operation that subscribes.
type delivery string

const (
	pulled delivery = "tev:CreatePullPointSubscription"
	pushed delivery = "wsnt:Subscribe"
)

// A subscription is cancelled afterwards, unless its case has ended it.
type subscription struct {
	t  *trial
	at soap.Endpoint
	// consumer is nil for a pull point.
	consumer *consumer
	// expiry is on the device's clock.
	expiry time.Time
	ended  bool
}

func seconds(duration time.Duration) string {
	return fmt.Sprintf("PT%dS", int(duration.Seconds()))
}

// request returns the arguments of a subscription, and for a pushed one a consumer that listens.
func (d delivery) request(t *trial, life time.Duration, filters ...string) (arguments string, c *consumer) {
	if t.needService("tev"); d == pushed {
		t.need(t.capabilities("tev").Text("@MaxNotificationProducers") != "0", "the device does not push events")
		c = t.newConsumer()
		arguments = dom.Element("ConsumerReference", dom.Value("wsa:Address", c.url))
	}
	if len(filters) > 0 {
		arguments += dom.Element("Filter", filters...)
	}
	if life > 0 {
		arguments += dom.Value("InitialTerminationTime", seconds(life))
	}
	return arguments, c
}

// subscribe leaves the lifetime to the device if life is 0.
func (d delivery) subscribe(t *trial, life time.Duration, filters ...string) *subscription {
	arguments, c := d.request(t, life, filters...)
	answer := t.call(string(d), arguments)
	s := &subscription{t: t, consumer: c, at: soap.Endpoint{URL: t.absoluteURL(answer.Text("SubscriptionReference/Address")).String()}}
	for _, parameter := range answer.All("SubscriptionReference/ReferenceParameters/*") {
		s.at.Parameters += parameter.String()
	}
	t.afterwards(func() {
		if !s.ended && !t.unanswered {
			t.post(s.at, "wsnt:Unsubscribe") // If it is refused, the subscription will expire.
		}
	})
	s.readLifetime(answer, life)
	return s
}

// readLifetime requires that an answer grants at least a given life.
func (s *subscription) readLifetime(answer *dom.Node, least time.Duration) {
	now := answer.Time("CurrentTime")
	s.expiry = answer.Time("TerminationTime")
	s.t.require(!now.IsZero() && !s.expiry.IsZero(), "%s lacks a valid CurrentTime or TerminationTime", answer.Local())
	s.t.require(s.expiry.After(now) && s.expiry.Sub(now) >= least, "the subscription is to last %s, where at least %s is due",
		s.expiry.Sub(now), max(least, time.Second))
}

func (s *subscription) call(operation string, arguments ...string) *dom.Node {
	return s.t.callAt(s.at, operation, arguments...)
}

func (s *subscription) unsubscribe() {
	s.call("wsnt:Unsubscribe")
	s.ended = true
}

func (s *subscription) synchronize() {
	s.call("tev:SetSynchronizationPoint")
}

func (s *subscription) pull(timeout time.Duration, limit int) []notification {
	answer := s.call("tev:PullMessages", dom.Value("Timeout", seconds(timeout)), dom.Value("MessageLimit", fmt.Sprint(limit)))
	s.readLifetime(answer, 0)
	batch := s.t.notificationsIn(answer)
	s.t.require(len(batch) <= limit, "%d messages come where the limit is %d", len(batch), limit)
	return batch
}

// next returns the next batch, which is empty if none comes within a second.
func (s *subscription) next() []notification {
	if s.consumer != nil {
		return s.consumer.next(s.t)
	}
	return s.pull(time.Second, batchSize)
}

// await returns all that comes until each wanted notification has.
func (s *subscription) await(what string, wanted ...func(notification) bool) []notification {
	var all []notification
	for deadline := time.Now().Add(patience); len(wanted) > 0; {
		s.t.require(time.Now().Before(deadline), "waited in vain for %s", what)
		batch := s.next()
		all = append(all, batch...)
		wanted = slices.DeleteFunc(wanted, func(is func(notification) bool) bool { return slices.ContainsFunc(batch, is) })
	}
	return all
}

// awaitStates returns all that comes until the given properties have been stated.
func (s *subscription) awaitStates(states ...notification) []notification {
	var wanted []func(notification) bool
	var names []string
	for _, state := range states {
		wanted, names = append(wanted, func(n notification) bool { return n.restates(state) }), append(names, state.property())
	}
	return s.await("the state of "+strings.Join(names, " and "), wanted...)
}

// watch subscribes to a topic, if the device has it. The result awaits an event whose Source has the given values.
func (t *trial) watch(topic string) func(source ...string) {
	if !t.declares(topic) {
		return func(...string) {}
	}
	s := pulled.subscribe(t, minute, topicFilter(topic))
	return func(source ...string) {
		s.await(topic+" for "+strings.Join(source, " "), func(n notification) bool {
			values := n.message.Texts("Source/SimpleItem@Value")
			return n.topic == topic && !slices.ContainsFunc(source, func(value string) bool { return !slices.Contains(values, value) })
		})
	}
}
