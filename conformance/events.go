package conformance

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const (
	shortLifetime = 10 * time.Second
	// maxPullPoints bounds the time that a boastful device can take.
	maxPullPoints = 1024
)

func subscriptionCases() []testCase {
	return slices.Concat([]testCase{
		{id: "EVENT-1-1-2", title: "the event properties", check: checkEventProperties},
		{id: "EVENT-2-1-9", title: "push: subscribing", check: baseNotification.checkSubscribe},
		{id: "EVENT-2-1-12", title: "push: renewing", check: baseNotification.checkRenew},
		{id: "EVENT-2-1-17", title: "push: notifications come", check: checkNotify},
		{id: "EVENT-2-1-18", title: "push: a filter of one topic", check: baseNotification.checkOneTopic},
		{id: "EVENT-2-1-19", title: "push: an invalid content filter is refused", check: baseNotification.checkBadContent},
		{id: "EVENT-2-1-21", title: "push: an ended subscription cannot be renewed", check: baseNotification.checkEnded("wsnt:Renew", dom.Value("TerminationTime", "PT10S"))},
		{id: "EVENT-2-1-22", title: "push: an ended subscription is unknown", check: baseNotification.checkEnded("wsnt:Unsubscribe", "")},
		{id: "EVENT-2-1-23", title: "push: an invalid topic is refused", check: baseNotification.checkBadTopic},
		{id: "EVENT-2-1-24", title: "push: a synchronisation point repeats the states", check: baseNotification.checkSynchronization},
		{id: "EVENT-2-1-25", title: "push: a filter of two topics", check: baseNotification.checkTwoTopics},
		{id: "EVENT-2-1-26", title: "push: a filter of a subtree", check: baseNotification.checkSubtree},
		{id: "EVENT-2-1-27", title: "push: a filter of a subtree and a topic", check: baseNotification.checkSubtreeAndTopic},
		{id: "EVENT-2-1-28", title: "push: unsubscribing", check: baseNotification.checkUnsubscribe},
		{id: "EVENT-2-1-29", title: "push: a content filter", check: baseNotification.checkContent},
		{id: "EVENT-3-1-9", title: "pull: subscribing", check: pullPoint.checkSubscribe},
		{id: "EVENT-3-1-12", title: "pull: renewing", check: pullPoint.checkRenew},
		{id: "EVENT-3-1-15", title: "pull: messages come, within the limit", check: checkPull},
		{id: "EVENT-3-1-16", title: "pull: a filter of one topic", check: pullPoint.checkOneTopic},
		{id: "EVENT-3-1-17", title: "pull: an invalid content filter is refused", check: pullPoint.checkBadContent},
		{id: "EVENT-3-1-19", title: "pull: an ended subscription is unknown", check: pullPoint.checkEnded("wsnt:Unsubscribe", "")},
		{id: "EVENT-3-1-20", title: "pull: a subscription expires", check: checkExpiry, background: true},
		{id: "EVENT-3-1-22", title: "pull: an invalid topic is refused", check: pullPoint.checkBadTopic},
		{id: "EVENT-3-1-24", title: "pull: pulling keeps a subscription alive", check: checkKeepAlive},
		{id: "EVENT-3-1-25", title: "pull: a synchronisation point repeats the states", check: pullPoint.checkSynchronization},
		{id: "EVENT-3-1-32", title: "pull: a timeout of a minute is accepted", check: func(t *trial) {
			initialProperties(t)
			s := pullPoint.subscribe(t, defaultLifetime)
			s.pull(time.Minute, 1)
			s.unsubscribe()
		}},
		{id: "EVENT-3-1-33", title: "pull: a filter of two topics", check: pullPoint.checkTwoTopics},
		{id: "EVENT-3-1-34", title: "pull: a filter of a subtree", check: pullPoint.checkSubtree},
		{id: "EVENT-3-1-35", title: "pull: a filter of a subtree and a topic", check: pullPoint.checkSubtreeAndTopic},
		{id: "EVENT-3-1-36", title: "pull: unsubscribing", check: pullPoint.checkUnsubscribe},
		{id: "EVENT-3-1-37", title: "pull: as many pull points work as are claimed", check: checkMaxPullPoints},
		{id: "EVENT-3-1-38", title: "pull: a content filter", check: pullPoint.checkContent},
	}, inEachStyle("EVENT-4-1", 6, "subscribing", checkSubscribeInStyle), []testCase{
		{id: "EVENT-5-1-1", title: "the event service's capabilities", check: checkEventCapabilities},
		{id: "EVENT-5-1-2", title: "GetServices agrees with the event service's capabilities", check: checkSameCapabilities("tev")},
	})
}

func checkEventProperties(t *trial) {
	t.require(len(declaredTopics(t)) > 0, "the TopicSet has no topic")
	answer := t.call("tev:GetEventProperties")
	for _, dialect := range []string{concreteDialect, concreteSetDialect} {
		t.require(slices.Contains(answer.Texts("TopicExpressionDialect"), dialect), "the dialect %s is missing", dialect)
	}
	t.require(slices.Contains(answer.Texts("MessageContentFilterDialect"), itemDialect), "the dialect %s is missing", itemDialect)
	t.absoluteURL(answer.Text("TopicNamespaceLocation"))
	for _, root := range answer.All("TopicSet/*") {
		t.require(strings.Contains(root.Name(), ":"), "the root topic %s has no namespace", root.Name())
	}
}

func (d delivery) checkSubscribe(t *trial) {
	d.subscribe(t, shortLifetime)
}

// checkSubscribeInStyle subscribes in the usual way first, so that a failure is known to come from the style.
func checkSubscribeInStyle(t *trial) {
	for _, style := range []dom.Style{dom.UsualPrefixes, t.soap.Style} {
		t.soap.Style = style
		baseNotification.checkSubscribe(t)
	}
}

func (d delivery) checkRenew(t *trial) {
	s := d.subscribe(t, shortLifetime)
	s.renew(shortLifetime)
	s.renewUntil(t.soap.Now().Add(s.lifetime))
	// These ask for more than is left, so that a device that changes nothing shows.
	s.renew(2 * s.lifetime)
	s.renewUntil(s.expiry.Add(shortLifetime))
}

func (d delivery) checkUnsubscribe(t *trial) {
	s := d.subscribe(t, d.usualLifetime())
	t.sleep(time.Second)
	s.unsubscribe()
}

func (d delivery) checkEnded(operation, arguments string) check {
	return func(t *trial) {
		s := d.subscribe(t, shortLifetime)
		s.unsubscribe()
		t.requireFaultAt(s.at, anyFault, operation, arguments)
	}
}

func (d delivery) checkSynchronization(t *trial) {
	state := initialProperties(t)[0]
	s := d.subscribe(t, d.usualLifetime(), topicFilter(state.topic))
	requireNamed(t, s.awaitStates(state), state.topic)
	s.synchronize()
	s.awaitStates(state)
	s.unsubscribe()
}

func checkNotify(t *trial) {
	state := initialProperties(t)[0]
	s := baseNotification.subscribe(t, time.Minute)
	s.synchronize()
	s.awaitStates(state)
}

func checkPull(t *trial) {
	initialProperties(t)
	pullPoint.subscribe(t, time.Minute).pullAcrossSynchronization()
}

func checkExpiry(t *trial) {
	// The grace covers times that are given in whole seconds, and a device that looks for expired subscriptions once a second.
	const life, grace = 20 * time.Second, 2 * time.Second
	s := pullPoint.subscribe(t, life)
	t.sleep(s.lifetime + grace)
	t.requireFaultAt(s.at, anyFault, "wsnt:Unsubscribe")
	s.ended = true
}

func checkKeepAlive(t *trial) {
	initialProperties(t) // A waiting state makes the long pull return at once.
	s := pullPoint.subscribe(t, defaultLifetime)
	first := s.expiry
	t.sleep(time.Second)
	s.readBatchOrLimits(t.send(s.at, pullMessages, pullArguments(xsDuration(s.granted+20*time.Second), 1)), 1)
	t.require(s.expiry.After(first), "the pull has not moved the termination time")
}

func checkMaxPullPoints(t *trial) {
	initialProperties(t)
	claimed := t.getServiceCapabilities("tev").Number("@MaxPullPoints")
	t.require(claimed >= 1, "the capabilities lack MaxPullPoints")
	var all []*subscription
	for range int(min(claimed, maxPullPoints)) {
		s := pullPoint.subscribe(t, defaultLifetime)
		t.require(!slices.ContainsFunc(all, func(other *subscription) bool { return other.at == s.at }), "two pull points have one address")
		s.await("a message", func(notification) bool { return true })
		all = append(all, s)
	}
	// A device that has dropped one to make room for another no longer knows it.
	for _, s := range all {
		s.unsubscribe()
	}
}

var uriScheme = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*$`)

func checkEventCapabilities(t *trial) {
	can := t.getServiceCapabilities("tev")
	protocols := strings.Fields(can.Text("@EventBrokerProtocols"))
	for _, protocol := range protocols {
		t.require(uriScheme.MatchString(protocol), "the broker protocol %q is no URI scheme", protocol)
	}
	t.require(len(protocols) > 0 == (can.Number("@MaxEventBrokers") > 0), "MaxEventBrokers and EventBrokerProtocols do not go together")
}
