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
	batchSize = 256
	// defaultLifetime leaves a subscription's lifetime to the device.
	defaultLifetime time.Duration = 0
)

// A delivery is one of the two ways to get events. Its value is the operation that subscribes.
type delivery string

const (
	pullPoint        delivery = "tev:CreatePullPointSubscription"
	baseNotification delivery = "wsnt:Subscribe"
)

// A subscription is cancelled afterwards, unless its case has ended it.
type subscription struct {
	t  *trial
	at soap.Endpoint
	// consumer is nil for a pull point.
	consumer *consumer
	// expiry is on the device's clock.
	expiry time.Time
	// lifetime is what was last asked for, and granted what the device last gave.
	lifetime, granted time.Duration
	// limit is the MessageLimit of the pulls that await makes.
	limit int
	ended bool
}

func xsDuration(duration time.Duration) string {
	return fmt.Sprintf("PT%dS", int(duration.Seconds()))
}

// request returns a subscription's arguments up to its lifetime, and for a pushed one a consumer that listens.
func (d delivery) request(t *trial, filters ...string) (arguments string, c *consumer) {
	t.needService("tev")
	if d == baseNotification {
		t.skipUnless(t.capabilities("tev").Text("@MaxNotificationProducers") != "0", "the device does not push events")
		c = newConsumer(t)
		arguments = dom.Element("ConsumerReference", dom.Value("wsa:Address", c.url))
	}
	if len(filters) > 0 {
		arguments += dom.Element("Filter", filters...)
	}
	return arguments, c
}

// usualLifetime is what most official cases ask for.
func (d delivery) usualLifetime() time.Duration {
	if d == baseNotification {
		return time.Minute
	}
	return defaultLifetime
}

// requestLifetime calls an operation whose last argument is a lifetime. If the device names a minimum, it asks for that instead.
func requestLifetime(t *trial, to soap.Endpoint, operation, arguments, element string, life time.Duration) (response *dom.Node, asked time.Duration) {
	if life == defaultLifetime {
		return t.callAt(to, operation, arguments), life
	}
	answer := t.send(to, operation, arguments, dom.Value(element, xsDuration(life)))
	refusal := answer.Body.Find("Detail/Unacceptable" + element + "Fault")
	if !refusal.Has("MinimumTime") {
		return t.requireResponse(operation, answer), life
	}
	life = refusal.Time("MinimumTime").Sub(refusal.Time("Timestamp")).Truncate(time.Second) + time.Second
	return t.callAt(to, operation, arguments, dom.Value(element, xsDuration(life))), life
}

func (d delivery) subscribe(t *trial, life time.Duration, filters ...string) *subscription {
	arguments, c := d.request(t, filters...)
	answer, life := requestLifetime(t, t.endpoint(string(d)), string(d), arguments, "InitialTerminationTime", life)
	s := &subscription{t: t, consumer: c, lifetime: life, limit: 1}
	s.at.URL = t.absoluteURL(answer.Text("SubscriptionReference/Address")).String()
	for _, parameter := range answer.All("SubscriptionReference/ReferenceParameters/*") {
		s.at.Parameters += parameter.String()
	}
	t.cleanup(func() {
		if !s.ended && !t.wentUnanswered() {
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
	s.granted = s.expiry.Sub(now)
	s.t.require(s.granted > 0 && s.granted >= least, "the subscription is to last %s, where at least %s is due", s.granted, max(least, time.Second))
}

func (s *subscription) renew(life time.Duration) {
	answer, life := requestLifetime(s.t, s.at, "wsnt:Renew", "", "TerminationTime", life)
	s.lifetime = life
	s.readLifetime(answer, life)
}

func (s *subscription) renewUntil(until time.Time) {
	until = until.UTC().Truncate(time.Second)
	s.readLifetime(s.call("wsnt:Renew", dom.Value("TerminationTime", until.Format(time.RFC3339))), 0)
	s.t.require(!s.expiry.Before(until), "the subscription is renewed until %s, not %s", s.expiry, until)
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

// next returns the next batch, which is empty if none comes in time.
func (s *subscription) next(deadline time.Time) []notification {
	if s.consumer != nil {
		return s.consumer.next(s.t)
	}
	return s.pullUntil(deadline)
}

// rest returns what a pull point still holds, or what is pushed next, since a device may send one message at a time.
func (s *subscription) rest() []notification {
	if s.consumer != nil {
		return s.consumer.next(s.t)
	}
	return s.pull(time.Second, batchSize)
}

// await returns all that comes until each wanted notification has.
func (s *subscription) await(what string, wanted ...func(notification) bool) []notification {
	var all []notification
	for deadline := time.Now().Add(answerTimeout); len(wanted) > 0; {
		s.t.require(time.Now().Before(deadline), "waited in vain for %s", what)
		batch := s.next(deadline)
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
		wanted = append(wanted, func(n notification) bool { return n.initializes(state) })
		names = append(names, state.property())
	}
	return s.await("the state of "+strings.Join(names, " and "), wanted...)
}
