package events

import (
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// The limits of one camera's subscriptions.
const (
	MaxSubscriptions = 256
	maxQueued        = 4096
)

// The reasons for which a pull fails.
var (
	ErrEnded = errors.New("the subscription has ended")
	ErrBusy  = errors.New("another pull is waiting on this subscription")
)

// Terms are what a subscriber has asked for.
type Terms struct {
	// Owner is the user who subscribed.
	Owner  string
	Filter Filter
	// ChangedOnly leaves out Initialized and Deleted.
	ChangedOnly bool
	// Expiry is zero for a subscription of the bridge's own, which neither expires nor gives way.
	Expiry time.Time
	// Pushed says that the bridge pulls the events, to send them on.
	Pushed bool
}

// A Subscription is a queue of events. The broker's mutex guards it.
type Subscription struct {
	ID     string
	broker *Broker
	terms  Terms

	queue []*metadata.Event
	// overflowed says that events were dropped, so that the states must be repeated.
	overflowed bool
	pulling    bool
	lastUsed   time.Time
	arrived    chan struct{}
	ended      chan struct{}
	timer      *time.Timer
}

// Subscribe starts a subscription with the current states. If there are too
// many, the one that has been idle longest gives way.
func (b *Broker) Subscribe(terms Terms) *Subscription {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	clients := slices.DeleteFunc(slices.Clone(b.subscriptions), func(s *Subscription) bool { return s.timer == nil })
	if len(clients) >= MaxSubscriptions && !terms.Expiry.IsZero() {
		now := time.Now()
		slices.MinFunc(clients, func(x, y *Subscription) int { return x.idleSince(now).Compare(y.idleSince(now)) }).end()
	}

	s := &Subscription{
		ID: rand.Text(), broker: b, terms: terms, lastUsed: time.Now(),
		arrived: make(chan struct{}, 1), ended: make(chan struct{}),
	}
	if !terms.Expiry.IsZero() {
		s.timer = time.AfterFunc(time.Until(terms.Expiry), s.expire)
	}
	b.subscriptions = append(b.subscriptions, s)
	s.offerStates()
	return s
}

// Find returns a subscription, or nil.
func (b *Broker) Find(id string) *Subscription {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if at := slices.IndexFunc(b.subscriptions, func(s *Subscription) bool { return s.ID == id }); at >= 0 {
		return b.subscriptions[at]
	}
	return nil
}

// Subscribers returns the number of subscriptions.
func (b *Broker) Subscribers() int {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return len(b.subscriptions)
}

// Close ends all subscriptions.
func (b *Broker) Close() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for len(b.subscriptions) > 0 {
		b.subscriptions[0].end()
	}
}

func (s *Subscription) idleSince(now time.Time) time.Time {
	if s.pulling && !s.terms.Pushed {
		return now
	}
	return s.lastUsed
}

func (s *Subscription) offer(e *metadata.Event) {
	if s.terms.ChangedOnly && (e.Operation == metadata.Initialized || e.Operation == metadata.Deleted) || !s.terms.Filter.Matches(e) {
		return
	}
	if len(s.queue) >= maxQueued {
		s.queue, s.overflowed = s.queue[1:], true
	}
	s.queue = append(s.queue, e)
	select {
	case s.arrived <- struct{}{}:
	default:
	}
}

func (s *Subscription) offerStates() {
	for _, state := range s.broker.states() {
		s.offer(&state)
	}
}

func (s *Subscription) end() {
	b := s.broker
	if at := slices.Index(b.subscriptions, s); at >= 0 {
		b.subscriptions, s.queue = slices.Delete(b.subscriptions, at, at+1), nil
		close(s.ended)
		if s.timer != nil {
			s.timer.Stop()
		}
	}
}

func (s *Subscription) expire() {
	s.broker.mutex.Lock()
	defer s.broker.mutex.Unlock()
	if left := time.Until(s.terms.Expiry); left > 0 || s.pulling && !s.terms.Pushed {
		s.timer.Reset(max(left, time.Second))
	} else {
		s.end()
	}
}

// Terms returns the terms as they are now.
func (s *Subscription) Terms() Terms {
	s.broker.mutex.Lock()
	defer s.broker.mutex.Unlock()
	return s.terms
}

// Renew sets a new expiry.
func (s *Subscription) Renew(expiry time.Time) {
	s.broker.mutex.Lock()
	defer s.broker.mutex.Unlock()
	s.terms.Expiry, s.lastUsed = expiry, time.Now()
	s.timer.Reset(time.Until(expiry))
}

// Extend moves the expiry to the given time, unless it is later already.
func (s *Subscription) Extend(expiry time.Time) {
	s.broker.mutex.Lock()
	defer s.broker.mutex.Unlock()
	if expiry.After(s.terms.Expiry) {
		s.terms.Expiry = expiry
	}
}

// Synchronize queues the current states.
func (s *Subscription) Synchronize() {
	s.broker.mutex.Lock()
	defer s.broker.mutex.Unlock()
	s.offerStates()
}

// Cancel ends the subscription.
func (s *Subscription) Cancel() {
	s.broker.mutex.Lock()
	defer s.broker.mutex.Unlock()
	s.end()
}

// Ended is closed when the subscription ends.
func (s *Subscription) Ended() <-chan struct{} {
	return s.ended
}
