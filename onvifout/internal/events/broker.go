// Package events owns a camera's properties, and the queue of each subscription.
//
// One mutex in the Broker guards it all, so any goroutine may call it. Events
// come on the publisher's goroutine, which never waits for a subscriber. They
// leave on the one that calls Pull. A timer ends each subscription.
package events

import (
	"slices"
	"sync"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// maxLearned bounds the topics and rules that a source can add.
const maxLearned = 2000

// A Broker hands one camera's events to its subscriptions.
type Broker struct {
	log    zerolog.Logger
	losses *loss.Account

	mutex sync.Mutex
	// properties is in order of appearance, and index finds them by identity.
	properties []*metadata.Event
	index      map[string]*metadata.Event
	// topics starts with as many as were declared.
	topics     []*metadata.Topic
	declared   int
	rules      []metadata.Rule
	knownRules map[metadata.Rule]struct{}

	subscriptions []*Subscription
}

// NewBroker returns a Broker that knows no topics.
func NewBroker(losses *loss.Account, log zerolog.Logger) *Broker {
	return &Broker{log: log, losses: losses, index: map[string]*metadata.Event{}, knownRules: map[metadata.Rule]struct{}{}}
}

// Declare replaces the topics and rules that are known in advance. Those that
// the properties have, and a source's own topics, stay known.
func (b *Broker) Declare(topics []*metadata.Topic, rules []metadata.Rule) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	learned := b.topics[b.declared:]
	b.topics = slices.Clone(topics)
	b.declared = len(topics)
	for _, topic := range learned {
		if !slices.ContainsFunc(topics, func(t *metadata.Topic) bool { return t.Name == topic.Name }) {
			b.topics = append(b.topics, topic)
		}
	}

	b.rules = nil
	clear(b.knownRules)
	for _, rule := range rules {
		b.learnRule(rule)
	}
	for _, p := range b.properties {
		b.learn(p)
	}
}

// Learn adds rules that Declare has made it forget.
func (b *Broker) Learn(rules []metadata.Rule) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for _, rule := range rules {
		if !slices.ContainsFunc(b.rules, func(r metadata.Rule) bool { return r.Name == rule.Name && r.Topic.Name == rule.Topic.Name }) {
			b.learnRule(rule)
		}
	}
}

// Publish records events and queues them for the subscribers.
func (b *Broker) Publish(events []metadata.Event) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for _, e := range events {
		b.learn(&e)
		if e.Topic.Property {
			b.record(e)
		}
		for _, s := range b.subscriptions {
			s.enqueue(&e, false)
		}
	}
}

func (b *Broker) record(e metadata.Event) {
	key := e.Identity()
	known := b.index[key]
	switch {
	case e.Operation == metadata.Deleted:
		delete(b.index, key)
		b.properties = slices.DeleteFunc(b.properties, func(p *metadata.Event) bool { return p == known })
	case known != nil:
		*known = e
	default:
		b.index[key] = &e
		b.properties = append(b.properties, &e)
	}
}

func (b *Broker) learn(e *metadata.Event) {
	if at := slices.IndexFunc(b.topics, func(t *metadata.Topic) bool { return t.Name == e.Topic.Name }); at >= 0 {
		if itemCount(e.Topic) > itemCount(b.topics[at]) {
			b.topics[at] = e.Topic // A source's own topic grows as new items are seen.
		}
	} else if len(b.topics) < maxLearned {
		b.topics = append(b.topics, e.Topic)
	}
	for _, item := range e.Source {
		if item.Name == "Rule" || item.Name == "RuleName" {
			b.learnRule(metadata.Rule{Name: item.Value, Topic: e.Topic})
		}
	}
}

func itemCount(t *metadata.Topic) int {
	return len(t.Source) + len(t.Key) + len(t.Data)
}

func (b *Broker) learnRule(rule metadata.Rule) {
	if _, known := b.knownRules[rule]; !known && len(b.rules) < maxLearned {
		b.knownRules[rule] = struct{}{}
		b.rules = append(b.rules, rule)
	}
}

// States returns every property as an Initialized event.
func (b *Broker) States() []metadata.Event {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.states()
}

func (b *Broker) states() []metadata.Event {
	states := make([]metadata.Event, len(b.properties))
	for i, p := range b.properties {
		states[i] = *p
		states[i].Operation = metadata.Initialized
	}
	return states
}

// Topics returns the topics that were declared or have been seen.
func (b *Broker) Topics() []*metadata.Topic {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return slices.Clone(b.topics)
}

// Rules returns the rules that were declared or have been seen.
func (b *Broker) Rules() []metadata.Rule {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return slices.Clone(b.rules)
}
