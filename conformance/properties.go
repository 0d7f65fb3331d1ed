package conformance

import (
	"slices"
	"strings"
	"time"
)

// A propertyCache keeps the result of initialProperties for the rest of the run.
type propertyCache struct {
	states []notification
}

// initialProperties returns one property of each topic that a new subscription is told of. It leaves
// out those that come and go with an object, since the cases count on meeting them again.
func initialProperties(t *trial) []notification {
	cache := cached[propertyCache](t)
	if cache.states != nil {
		return cache.states
	}
	hasProperties := false
	for _, description := range declaredTopics(t) {
		hasProperties = hasProperties || description.True("@IsProperty")
	}
	t.skipUnless(hasProperties, "the device declares no property, so no event can be provoked")

	s := pullPoint.subscribe(t, time.Minute)
	s.limit = batchSize
	var states []notification
	for _, n := range s.await("the states", func(n notification) bool { return n.operation == initialized }) {
		isNew := !slices.ContainsFunc(states, func(known notification) bool { return known.topic == n.topic })
		if isNew && n.operation == initialized && !n.message.Has("Key/*") && !strings.Contains(n.topic, "Loitering") {
			states = append(states, n)
		}
	}
	s.unsubscribe()
	t.skipUnless(len(states) > 0, "the device has no lasting property, so no event can be provoked")
	cache.states = states
	return states
}

// twoProperties returns two of initialProperties, under different roots if there are such.
func twoProperties(t *trial) (first, second notification) {
	states := initialProperties(t)
	t.skipUnless(len(states) > 1, "the device has only one lasting property topic")
	root := rootStep.FindString(states[0].topic)
	return states[0], states[max(slices.IndexFunc(states, func(n notification) bool { return rootStep.FindString(n.topic) != root }), 1)]
}
