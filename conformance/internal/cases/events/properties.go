package events

import (
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// A propertyCache keeps the result of InitialProperties for the rest of the run.
type propertyCache struct {
	states []Notification
}

// InitialProperties returns one property of each topic that a new subscription is told of. It leaves
// out those that come and go with an object, since the cases count on meeting them again.
func InitialProperties(t *engine.T) []Notification {
	cache := engine.Cached[propertyCache](t)
	if cache.states != nil {
		return cache.states
	}
	hasProperties := false
	for _, description := range DeclaredTopics(t) {
		hasProperties = hasProperties || description.True("@IsProperty")
	}
	t.SkipUnless(hasProperties, "the device declares no property, so no event can be provoked")

	s := PullPoint.Subscribe(t, time.Minute)
	s.limit = BatchSize
	var states []Notification
	for _, n := range s.Await("the states", func(n Notification) bool { return n.Operation == Initialized }) {
		isNew := !slices.ContainsFunc(states, func(known Notification) bool { return known.Topic == n.Topic })
		if isNew && n.Operation == Initialized && !n.Message.Has("Key/*") && !strings.Contains(n.Topic, "Loitering") {
			states = append(states, n)
		}
	}
	s.Unsubscribe()
	t.SkipUnless(len(states) > 0, "the device has no lasting property, so no event can be provoked")
	cache.states = states
	return states
}

// twoProperties returns two of InitialProperties, under different roots if there are such.
func twoProperties(t *engine.T) (first, second Notification) {
	states := InitialProperties(t)
	t.SkipUnless(len(states) > 1, "the device has only one lasting property topic")
	root := rootStep.FindString(states[0].Topic)
	return states[0], states[max(slices.IndexFunc(states, func(n Notification) bool { return rootStep.FindString(n.Topic) != root }), 1)]
}
