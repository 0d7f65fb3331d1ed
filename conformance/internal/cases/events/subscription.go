package events

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

const (
	// BatchSize is the MessageLimit of a pull that should take all that is waiting.
	BatchSize = 256
	// DefaultLifetime leaves a subscription's lifetime to the device.
	DefaultLifetime time.Duration = 0
)

// A Delivery is one of the two ways to get events. Its value is the operation that subscribes.
type Delivery string

// The two ways. With base notification, the device pushes events to a consumer.
const (
	PullPoint        Delivery = "tev:CreatePullPointSubscription"
	baseNotification Delivery = "wsnt:Subscribe"
)

// A Subscription is cancelled afterwards, unless its case has ended it.
type Subscription struct {
	t  *engine.T
	at soap.Endpoint
	// consumer is nil for a pull point.
	consumer *consumer
	// expiry is on the device's clock.
	expiry time.Time
	// lifetime is what was last asked for, and granted what the device last gave.
	lifetime, granted time.Duration
	// limit is the MessageLimit of the pulls that Await makes.
	limit int
	ended bool
}

func xsDuration(duration time.Duration) string {
	return fmt.Sprintf("PT%dS", int(duration.Seconds()))
}

// request returns a subscription's arguments up to its lifetime, and for a pushed one a consumer that listens.
func (d Delivery) request(t *engine.T, filters ...string) (arguments string, c *consumer) {
	t.NeedService("tev")
	if d == baseNotification {
		t.SkipUnless(t.Capabilities("tev").Text("@MaxNotificationProducers") != "0", "the device does not push events")
		c = newConsumer(t)
		arguments = dom.Element("ConsumerReference", dom.Value("wsa:Address", c.url))
	}
	if len(filters) > 0 {
		arguments += dom.Element("Filter", filters...)
	}
	return arguments, c
}

// usualLifetime is what most official cases ask for.
func (d Delivery) usualLifetime() time.Duration {
	if d == baseNotification {
		return time.Minute
	}
	return DefaultLifetime
}

// requestLifetime calls an operation whose last argument is a lifetime. If the device names a minimum, it asks for that instead.
func requestLifetime(t *engine.T, to soap.Endpoint, operation, arguments, element string, lifetime time.Duration) (response *dom.Node, asked time.Duration) {
	if lifetime == DefaultLifetime {
		return t.CallAt(to, operation, arguments), lifetime
	}
	answer := t.Send(to, operation, arguments, dom.Value(element, xsDuration(lifetime)))
	refusal := answer.Body.Find("Detail/Unacceptable" + element + "Fault")
	if !refusal.Has("MinimumTime") {
		return t.RequireResponse(operation, answer), lifetime
	}
	lifetime = refusal.Time("MinimumTime").Sub(refusal.Time("Timestamp")).Truncate(time.Second) + time.Second
	return t.CallAt(to, operation, arguments, dom.Value(element, xsDuration(lifetime))), lifetime
}

// Subscribe makes a subscription, which lasts until the case ends at the latest.
func (d Delivery) Subscribe(t *engine.T, lifetime time.Duration, filters ...string) *Subscription {
	arguments, c := d.request(t, filters...)
	answer, lifetime := requestLifetime(t, t.Endpoint(string(d)), string(d), arguments, "InitialTerminationTime", lifetime)
	s := &Subscription{t: t, consumer: c, lifetime: lifetime, limit: 1}
	s.at.URL = t.AbsoluteURL(answer.Text("SubscriptionReference/Address")).String()
	for _, parameter := range answer.All("SubscriptionReference/ReferenceParameters/*") {
		s.at.Parameters += parameter.String()
	}
	t.Cleanup(func() {
		if !s.ended && !t.WentUnanswered() {
			t.Post(s.at, "wsnt:Unsubscribe") // If it is refused, the subscription will expire.
		}
	})
	s.readLifetime(answer, lifetime)
	return s
}

// readLifetime requires that an answer grants at least a given lifetime.
func (s *Subscription) readLifetime(answer *dom.Node, least time.Duration) {
	now := answer.Time("CurrentTime")
	s.expiry = answer.Time("TerminationTime")
	s.t.Require(!now.IsZero() && !s.expiry.IsZero(), "%s lacks a valid CurrentTime or TerminationTime", answer.Local())
	s.granted = s.expiry.Sub(now)
	s.t.Require(s.granted > 0 && s.granted >= least, "the subscription is to last %s, where at least %s is due", s.granted, max(least, time.Second))
}

func (s *Subscription) renew(lifetime time.Duration) {
	answer, lifetime := requestLifetime(s.t, s.at, "wsnt:Renew", "", "TerminationTime", lifetime)
	s.lifetime = lifetime
	s.readLifetime(answer, lifetime)
}

func (s *Subscription) renewUntil(until time.Time) {
	until = until.UTC().Truncate(time.Second)
	s.readLifetime(s.call("wsnt:Renew", dom.Value("TerminationTime", until.Format(time.RFC3339))), 0)
	s.t.Require(!s.expiry.Before(until), "the subscription is renewed until %s, not %s", s.expiry, until)
}

func (s *Subscription) call(operation string, arguments ...string) *dom.Node {
	return s.t.CallAt(s.at, operation, arguments...)
}

// Unsubscribe ends the subscription.
func (s *Subscription) Unsubscribe() {
	s.call("wsnt:Unsubscribe")
	s.ended = true
}

func (s *Subscription) synchronize() {
	s.call("tev:SetSynchronizationPoint")
}

// next returns the next batch, which is empty if none comes in time.
func (s *Subscription) next(deadline time.Time) []Notification {
	if s.consumer != nil {
		return s.consumer.next(s.t)
	}
	return s.pullUntil(deadline)
}

// rest returns what a pull point still holds, or what is pushed next, since a device may send one message at a time.
func (s *Subscription) rest() []Notification {
	if s.consumer != nil {
		return s.consumer.next(s.t)
	}
	return s.Pull(time.Second, BatchSize)
}

// Await returns all that comes until each wanted notification has.
func (s *Subscription) Await(what string, wanted ...func(Notification) bool) []Notification {
	var all []Notification
	deadline := time.Now().Add(engine.AnswerTimeout)
	for len(wanted) > 0 {
		s.t.Require(time.Now().Before(deadline), "waited in vain for %s", what)
		batch := s.next(deadline)
		all = append(all, batch...)
		wanted = slices.DeleteFunc(wanted, func(is func(Notification) bool) bool { return slices.ContainsFunc(batch, is) })
	}
	return all
}

// awaitStates returns all that comes until the given properties have been stated.
func (s *Subscription) awaitStates(states ...Notification) []Notification {
	var wanted []func(Notification) bool
	var names []string
	for _, state := range states {
		wanted = append(wanted, func(n Notification) bool { return n.Initializes(state) })
		names = append(names, state.Property())
	}
	return s.Await("the state of "+strings.Join(names, " and "), wanted...)
}
