package events

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

const (
	shortLifetime = 10 * time.Second
	// MaxPullPoints bounds the time that a boastful device can take.
	MaxPullPoints = 1024
)

func subscriptionCases() []engine.Case {
	return slices.Concat([]engine.Case{
		{ID: "EVENT-1-1-2", Title: "the event properties", Check: checkEventProperties},
		{ID: "EVENT-2-1-9", Title: "push: subscribing", Check: baseNotification.checkSubscribe},
		{ID: "EVENT-2-1-12", Title: "push: renewing", Check: baseNotification.checkRenew},
		{ID: "EVENT-2-1-17", Title: "push: notifications come", Check: checkNotify},
		{ID: "EVENT-2-1-18", Title: "push: a filter of one topic", Check: baseNotification.checkOneTopic},
		{ID: "EVENT-2-1-19", Title: "push: an invalid content filter is refused", Check: baseNotification.checkBadContent},
		{
			ID: "EVENT-2-1-21", Title: "push: an ended subscription cannot be renewed",
			Check: baseNotification.checkEnded("wsnt:Renew", dom.Value("TerminationTime", "PT10S")),
		},
		{ID: "EVENT-2-1-22", Title: "push: an ended subscription is unknown", Check: baseNotification.checkEnded("wsnt:Unsubscribe", "")},
		{ID: "EVENT-2-1-23", Title: "push: an invalid topic is refused", Check: baseNotification.checkBadTopic},
		{ID: "EVENT-2-1-24", Title: "push: a synchronisation point repeats the states", Check: baseNotification.checkSynchronization},
		{ID: "EVENT-2-1-25", Title: "push: a filter of two topics", Check: baseNotification.checkTwoTopics},
		{ID: "EVENT-2-1-26", Title: "push: a filter of a subtree", Check: baseNotification.checkSubtree},
		{ID: "EVENT-2-1-27", Title: "push: a filter of a subtree and a topic", Check: baseNotification.checkSubtreeAndTopic},
		{ID: "EVENT-2-1-28", Title: "push: unsubscribing", Check: baseNotification.checkUnsubscribe},
		{ID: "EVENT-2-1-29", Title: "push: a content filter", Check: baseNotification.checkContent},
		{ID: "EVENT-3-1-9", Title: "pull: subscribing", Check: PullPoint.checkSubscribe},
		{ID: "EVENT-3-1-12", Title: "pull: renewing", Check: PullPoint.checkRenew},
		{ID: "EVENT-3-1-15", Title: "pull: messages come, within the limit", Check: checkPull},
		{ID: "EVENT-3-1-16", Title: "pull: a filter of one topic", Check: PullPoint.checkOneTopic},
		{ID: "EVENT-3-1-17", Title: "pull: an invalid content filter is refused", Check: PullPoint.checkBadContent},
		{ID: "EVENT-3-1-19", Title: "pull: an ended subscription is unknown", Check: PullPoint.checkEnded("wsnt:Unsubscribe", "")},
		{ID: "EVENT-3-1-20", Title: "pull: a subscription expires", Check: checkExpiry, Background: true},
		{ID: "EVENT-3-1-22", Title: "pull: an invalid topic is refused", Check: PullPoint.checkBadTopic},
		{ID: "EVENT-3-1-24", Title: "pull: pulling keeps a subscription alive", Check: checkKeepAlive},
		{ID: "EVENT-3-1-25", Title: "pull: a synchronisation point repeats the states", Check: PullPoint.checkSynchronization},
		{ID: "EVENT-3-1-32", Title: "pull: a timeout of a minute is accepted", Check: func(t *engine.T) {
			InitialProperties(t)
			s := PullPoint.Subscribe(t, DefaultLifetime)
			s.Pull(time.Minute, 1)
			s.Unsubscribe()
		}},
		{ID: "EVENT-3-1-33", Title: "pull: a filter of two topics", Check: PullPoint.checkTwoTopics},
		{ID: "EVENT-3-1-34", Title: "pull: a filter of a subtree", Check: PullPoint.checkSubtree},
		{ID: "EVENT-3-1-35", Title: "pull: a filter of a subtree and a topic", Check: PullPoint.checkSubtreeAndTopic},
		{ID: "EVENT-3-1-36", Title: "pull: unsubscribing", Check: PullPoint.checkUnsubscribe},
		{ID: "EVENT-3-1-37", Title: "pull: as many pull points work as are claimed", Check: checkMaxPullPoints},
		{ID: "EVENT-3-1-38", Title: "pull: a content filter", Check: PullPoint.checkContent},
	}, engine.InEachStyle("EVENT-4-1", 6, "subscribing", checkSubscribeInStyle), []engine.Case{
		{ID: "EVENT-5-1-1", Title: "the event service's capabilities", Check: checkEventCapabilities},
		{ID: "EVENT-5-1-2", Title: "GetServices agrees with the event service's capabilities", Check: engine.CheckSameCapabilities("tev")},
	})
}

func checkEventProperties(t *engine.T) {
	t.Require(len(DeclaredTopics(t)) > 0, "the TopicSet has no topic")
	answer := t.Call("tev:GetEventProperties")
	for _, dialect := range []string{concreteDialect, concreteSetDialect} {
		t.Require(slices.Contains(answer.Texts("TopicExpressionDialect"), dialect), "the dialect %s is missing", dialect)
	}
	t.Require(slices.Contains(answer.Texts("MessageContentFilterDialect"), itemDialect), "the dialect %s is missing", itemDialect)
	t.AbsoluteURL(answer.Text("TopicNamespaceLocation"))
	for _, root := range answer.All("TopicSet/*") {
		t.Require(strings.Contains(root.Name(), ":"), "the root topic %s has no namespace", root.Name())
	}
}

func (d Delivery) checkSubscribe(t *engine.T) {
	d.Subscribe(t, shortLifetime)
}

// checkSubscribeInStyle subscribes in the usual way first, so that a failure is known to come from the style.
func checkSubscribeInStyle(t *engine.T) {
	for _, style := range []dom.Style{dom.UsualPrefixes, t.SOAP.Style} {
		t.SOAP.Style = style
		baseNotification.checkSubscribe(t)
	}
}

func (d Delivery) checkRenew(t *engine.T) {
	s := d.Subscribe(t, shortLifetime)
	s.renew(shortLifetime)
	s.renewUntil(t.SOAP.Now().Add(s.lifetime))
	// These ask for more than is left, so that a device that changes nothing shows.
	s.renew(2 * s.lifetime)
	s.renewUntil(s.expiry.Add(shortLifetime))
}

func (d Delivery) checkUnsubscribe(t *engine.T) {
	s := d.Subscribe(t, d.usualLifetime())
	t.Sleep(time.Second)
	s.Unsubscribe()
}

func (d Delivery) checkEnded(operation, arguments string) engine.Check {
	return func(t *engine.T) {
		s := d.Subscribe(t, shortLifetime)
		s.Unsubscribe()
		t.RequireFaultAt(s.at, engine.AnyFault, operation, arguments)
	}
}

func (d Delivery) checkSynchronization(t *engine.T) {
	state := InitialProperties(t)[0]
	s := d.Subscribe(t, d.usualLifetime(), TopicFilter(state.Topic))
	requireNamed(t, s.awaitStates(state), state.Topic)
	s.synchronize()
	s.awaitStates(state)
	s.Unsubscribe()
}

func checkNotify(t *engine.T) {
	state := InitialProperties(t)[0]
	s := baseNotification.Subscribe(t, time.Minute)
	s.synchronize()
	s.awaitStates(state)
}

func checkPull(t *engine.T) {
	InitialProperties(t)
	PullPoint.Subscribe(t, time.Minute).pullAcrossSynchronization()
}

func checkExpiry(t *engine.T) {
	// The grace covers times that are given in whole seconds, and a device that looks for expired subscriptions once a second.
	const lifetime, grace = 20 * time.Second, 2 * time.Second
	s := PullPoint.Subscribe(t, lifetime)
	t.Sleep(s.lifetime + grace)
	t.RequireFaultAt(s.at, engine.AnyFault, "wsnt:Unsubscribe")
	s.ended = true
}

func checkKeepAlive(t *engine.T) {
	InitialProperties(t) // A waiting state makes the long pull return at once.
	s := PullPoint.Subscribe(t, DefaultLifetime)
	first := s.expiry
	t.Sleep(time.Second)
	s.readBatchOrLimits(t.Send(s.at, pullMessages, pullArguments(xsDuration(s.granted+20*time.Second), 1)), 1)
	t.Require(s.expiry.After(first), "the pull has not moved the termination time")
}

func checkMaxPullPoints(t *engine.T) {
	InitialProperties(t)
	claimed := t.GetServiceCapabilities("tev").Number("@MaxPullPoints")
	t.Require(claimed >= 1, "the capabilities lack MaxPullPoints")
	var all []*Subscription
	for range int(min(claimed, MaxPullPoints)) {
		s := PullPoint.Subscribe(t, DefaultLifetime)
		t.Require(!slices.ContainsFunc(all, func(other *Subscription) bool { return other.at == s.at }), "two pull points have one address")
		s.Await("a message", func(Notification) bool { return true })
		all = append(all, s)
	}
	// A device that has dropped one to make room for another no longer knows it.
	for _, s := range all {
		s.Unsubscribe()
	}
}

var uriScheme = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*$`)

func checkEventCapabilities(t *engine.T) {
	can := t.GetServiceCapabilities("tev")
	protocols := strings.Fields(can.Text("@EventBrokerProtocols"))
	for _, protocol := range protocols {
		t.Require(uriScheme.MatchString(protocol), "the broker protocol %q is no URI scheme", protocol)
	}
	t.Require(len(protocols) > 0 == (can.Number("@MaxEventBrokers") > 0), "MaxEventBrokers and EventBrokerProtocols do not go together")
}
