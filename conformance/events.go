package conformance

import (
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const (
	expiryCase = "EVENT-3-1-20"
	shortLife  = 10 * time.Second
	// mostPullPoints bounds the time that a boastful device can take.
	mostPullPoints = 1024
)

func eventCases() []testCase {
	return slices.Concat([]testCase{
		{"EVENT-1-1-2", "the event properties", checkEventProperties},
		{"EVENT-2-1-9", "push: subscribing", pushed.checkSubscribe},
		{"EVENT-2-1-12", "push: renewing", pushed.checkRenew},
		{"EVENT-2-1-17", "push: notifications come", checkNotify},
		{"EVENT-2-1-18", "push: a filter of one topic", pushed.checkOneTopic},
		{"EVENT-2-1-19", "push: an invalid content filter is refused", pushed.checkBadContent},
		{"EVENT-2-1-21", "push: an ended subscription cannot be renewed", pushed.checkEnded("wsnt:Renew", dom.Value("TerminationTime", "PT10S"))},
		{"EVENT-2-1-22", "push: an ended subscription is unknown", pushed.checkEnded("wsnt:Unsubscribe", "")},
		{"EVENT-2-1-23", "push: an invalid topic is refused", pushed.checkBadTopic},
		{"EVENT-2-1-24", "push: a synchronisation point repeats the states", pushed.checkSynchronization},
		{"EVENT-2-1-25", "push: a filter of two topics", pushed.checkTwoTopics},
		{"EVENT-2-1-26", "push: a filter of a subtree", pushed.checkSubtree},
		{"EVENT-2-1-27", "push: a filter of a subtree and a topic", pushed.checkSubtreeAndTopic},
		{"EVENT-2-1-28", "push: unsubscribing", pushed.checkUnsubscribe},
		{"EVENT-2-1-29", "push: a content filter", pushed.checkContent},
		{"EVENT-3-1-9", "pull: subscribing", pulled.checkSubscribe},
		{"EVENT-3-1-12", "pull: renewing", pulled.checkRenew},
		{"EVENT-3-1-15", "pull: messages come, within the limit", checkPull},
		{"EVENT-3-1-16", "pull: a filter of one topic", pulled.checkOneTopic},
		{"EVENT-3-1-17", "pull: an invalid content filter is refused", pulled.checkBadContent},
		{"EVENT-3-1-19", "pull: an ended subscription is unknown", pulled.checkEnded("wsnt:Unsubscribe", "")},
		{expiryCase, "pull: a subscription expires", checkExpiry},
		{"EVENT-3-1-22", "pull: an invalid topic is refused", pulled.checkBadTopic},
		{"EVENT-3-1-24", "pull: pulling keeps a subscription alive", checkKeepAlive},
		{"EVENT-3-1-25", "pull: a synchronisation point repeats the states", pulled.checkSynchronization},
		{"EVENT-3-1-32", "pull: a timeout of a minute is accepted", func(t *trial) {
			t.liveStates()
			s := pulled.subscribe(t, defaultLife)
			s.pull(minute, 1)
			s.unsubscribe()
		}},
		{"EVENT-3-1-33", "pull: a filter of two topics", pulled.checkTwoTopics},
		{"EVENT-3-1-34", "pull: a filter of a subtree", pulled.checkSubtree},
		{"EVENT-3-1-35", "pull: a filter of a subtree and a topic", pulled.checkSubtreeAndTopic},
		{"EVENT-3-1-36", "pull: unsubscribing", pulled.checkUnsubscribe},
		{"EVENT-3-1-37", "pull: as many pull points work as are claimed", checkMaxPullPoints},
		{"EVENT-3-1-38", "pull: a content filter", pulled.checkContent},
	}, inEachStyle("EVENT-4-1", 6, "subscribing", checkSubscribeInStyle), []testCase{
		{"EVENT-5-1-1", "the event service's capabilities", checkEventCapabilities},
		{"EVENT-5-1-2", "GetServices agrees with the event service's capabilities", checkSameCapabilities("tev")},
	})
}

func checkEventProperties(t *trial) {
	t.require(len(t.topics()) > 0, "the TopicSet has no topic")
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
	d.subscribe(t, shortLife)
}

// checkSubscribeInStyle subscribes in the usual way first, so that a failure is known to come from the style.
func checkSubscribeInStyle(t *trial) {
	for _, style := range []dom.Style{dom.UsualPrefixes, t.soap.Style} {
		t.soap.Style = style
		pushed.checkSubscribe(t)
	}
}

func (d delivery) checkRenew(t *trial) {
	s := d.subscribe(t, shortLife)
	s.renew(shortLife)
	s.renewUntil(t.soap.Now().Add(s.life))
	// These ask for more than is left, so that a device that changes nothing shows.
	s.renew(2 * s.life)
	s.renewUntil(s.expiry.Add(shortLife))
}

func (d delivery) checkUnsubscribe(t *trial) {
	s := d.subscribe(t, d.usualLife())
	t.sleep(time.Second)
	s.unsubscribe()
}

func (d delivery) checkEnded(operation, arguments string) check {
	return func(t *trial) {
		s := d.subscribe(t, shortLife)
		s.unsubscribe()
		t.refusedAt(s.at, anyFault, operation, arguments)
	}
}

func (d delivery) checkSynchronization(t *trial) {
	state := t.liveStates()[0]
	s := d.subscribe(t, d.usualLife(), topicFilter(state.topic))
	t.requireNamed(s.awaitStates(state), state.topic)
	s.synchronize()
	s.awaitStates(state)
	s.unsubscribe()
}

func checkNotify(t *trial) {
	state := t.liveStates()[0]
	s := pushed.subscribe(t, minute)
	s.synchronize()
	s.awaitStates(state)
}

func checkPull(t *trial) {
	t.liveStates()
	pulled.subscribe(t, minute).pullAcrossSynchronization()
}

func checkExpiry(t *trial) {
	// The grace covers times that are given in whole seconds, and a device that looks for expired subscriptions once a second.
	const life, grace = 20 * time.Second, 2 * time.Second
	s := pulled.subscribe(t, life)
	t.sleep(s.life + grace)
	t.refusedAt(s.at, anyFault, "wsnt:Unsubscribe")
	s.ended = true
}

func checkKeepAlive(t *trial) {
	t.liveStates() // A waiting state makes the long pull return at once.
	s := pulled.subscribe(t, defaultLife)
	first := s.expiry
	t.sleep(time.Second)
	s.readBatchOrLimits(t.send(s.at, pullMessages, pullArguments(seconds(s.granted+20*time.Second), 1)), 1)
	t.require(s.expiry.After(first), "the pull has not moved the termination time")
}

func checkMaxPullPoints(t *trial) {
	t.liveStates()
	claimed := t.serviceCapabilities("tev").Number("@MaxPullPoints")
	t.require(claimed >= 1, "the capabilities lack MaxPullPoints")
	var all []*subscription
	for range int(min(claimed, mostPullPoints)) {
		s := pulled.subscribe(t, defaultLife)
		t.require(!slices.ContainsFunc(all, func(other *subscription) bool { return other.at == s.at }), "two pull points have one address")
		s.await("a message", func(notification) bool { return true })
		all = append(all, s)
	}
	// A device that has dropped one to make room for another no longer knows it.
	for _, s := range all {
		s.unsubscribe()
	}
}
