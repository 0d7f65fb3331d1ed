package events

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// The reasons for which a pull fails.
var (
	ErrEnded = errors.New("the subscription has ended")
	ErrBusy  = errors.New("another pull is waiting on this subscription")
)

// Terms are what a subscriber has asked for.
type Terms struct {
	// Owner is the user who subscribed, and Host the address that the request came from.
	Owner, Host string
	Filter      Filter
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

	// client names the subscriber in the log.
	client string

	queue queue
	// overflowed says that events were dropped, so that the states must be repeated.
	overflowed         bool
	pulling, wasPulled bool
	// failing says that the last push did not arrive.
	failing bool
	// revoked says that the subscription has expired or given way, and unsent how many events it held then.
	revoked  bool
	unsent   int
	lastUsed time.Time
	arrived  chan struct{}
	alive    context.Context //nolint:containedctx // It is the lifetime of the subscription.
	cancel   context.CancelFunc
	timer    *time.Timer
}

// Subscribe starts a subscription with the current states. One without an expiry is never refused.
func (b *Broker) Subscribe(terms Terms) (*Subscription, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if !terms.Expiry.IsZero() {
		if err := b.makeRoom(terms); err != nil {
			return nil, err
		}
	}

	s := &Subscription{
		ID: rand.Text(), broker: b, terms: terms, lastUsed: time.Now(),
		client:  strings.TrimPrefix(terms.Owner+" at "+terms.Host, " at "),
		arrived: make(chan struct{}, 1),
	}
	s.alive, s.cancel = context.WithCancel(context.Background())
	if !terms.Expiry.IsZero() {
		s.timer = time.AfterFunc(time.Until(terms.Expiry), s.expire)
	}
	b.subscriptions = append(b.subscriptions, s)
	s.enqueueStates()
	return s, nil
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

func (s *Subscription) enqueue(e *metadata.Event, repeated bool) {
	if s.terms.ChangedOnly && (e.Operation == metadata.Initialized || e.Operation == metadata.Deleted) || !s.terms.Filter.Matches(e) {
		return
	}
	if !s.queue.add(e, repeated) {
		s.overflowed = true
		s.broker.losses.Note(loss.SlowSubscriber, s.client)
	}
	select {
	case s.arrived <- struct{}{}:
	default:
	}
}

func (s *Subscription) enqueueStates() {
	for _, state := range s.broker.states() {
		s.enqueue(&state, true)
	}
}

func (s *Subscription) end() {
	b := s.broker
	if at := slices.Index(b.subscriptions, s); at >= 0 {
		b.subscriptions = slices.Delete(b.subscriptions, at, at+1)
		s.queue = queue{}
		s.cancel()
		if s.timer != nil {
			s.timer.Stop()
		}
	}
}

// revoke ends a subscription whose client has not asked for that.
func (s *Subscription) revoke() {
	if s.alive.Err() == nil {
		s.revoked = true
		s.unsent = len(s.queue.events)
		s.end()
	}
}

// Revoked reports whether the subscription has expired or given way to another, and how many events it held then.
func (s *Subscription) Revoked() (unsent int, revoked bool) {
	s.broker.mutex.Lock()
	defer s.broker.mutex.Unlock()
	return s.unsent, s.revoked
}

func (s *Subscription) expire() {
	s.broker.mutex.Lock()
	defer s.broker.mutex.Unlock()
	if left := time.Until(s.terms.Expiry); left > 0 || s.pulling && !s.terms.Pushed {
		s.timer.Reset(max(left, time.Second))
	} else {
		s.revoke()
	}
}

// Client names the subscriber for the log.
func (s *Subscription) Client() string {
	return s.client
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
	s.terms.Expiry = expiry
	s.lastUsed = time.Now()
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
	s.enqueueStates()
}

// SetFailing says whether the last push failed, which makes the subscription the first to give way.
func (s *Subscription) SetFailing(failing bool) {
	s.broker.mutex.Lock()
	defer s.broker.mutex.Unlock()
	s.failing = failing
}

// Cancel ends the subscription.
func (s *Subscription) Cancel() {
	s.broker.mutex.Lock()
	defer s.broker.mutex.Unlock()
	s.end()
}

// Context ends with the subscription.
func (s *Subscription) Context() context.Context {
	return s.alive
}
