// Package forward sends a camera's events to an MQTT broker, in Profile M's JSON form.
//
// Each Forwarder has one goroutine, which owns the connection and the messages
// that the broker has not taken yet. Any goroutine may call Trouble and Stop.
package forward

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/mqtt"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
)

const (
	// maxAttempts keeps a message that the broker hangs up on from blocking all others.
	maxAttempts                 = 5
	batchSize                   = 100
	shortestRetry, longestRetry = 250 * time.Millisecond, 5 * time.Second
)

// A connection is an *mqtt.Client, except in tests.
type connection interface {
	Publish([]mqtt.Message) (taken int, err error)
	Alive() context.Context
	Close()
}

type dialFunc func(context.Context) (connection, error)

// A Forwarder is a subscriber like any other, so its queue has the same bound
// and it is told the states again if that overflows.
type Forwarder struct {
	target       virtual.EventBroker
	subscription *events.Subscription
	losses       *loss.Account
	log          zerolog.Logger
	cancel       context.CancelFunc
	done         chan struct{}
	// trouble is empty while the broker is connected.
	trouble atomic.Pointer[string]

	// unsent has been pulled, and not yet taken by the broker.
	unsent []mqtt.Message
	// attempts counts the connections in a row that were lost at its first message.
	attempts int
	// Either of these says that the broker may have restarted, and lost what it retained.
	hungUp, wasAway bool
}

// Start forwards the events that pass a filter.
func Start(from *events.Broker, filter events.Filter, to virtual.EventBroker, losses *loss.Account, log zerolog.Logger) *Forwarder {
	dial := func(ctx context.Context) (connection, error) { return mqtt.Dial(ctx, to.Broker) }
	return start(dial, from, filter, to, losses, log)
}

func start(dial dialFunc, from *events.Broker, filter events.Filter, to virtual.EventBroker, losses *loss.Account, log zerolog.Logger) *Forwarder {
	ctx, cancel := context.WithCancel(context.Background())
	subscription, _ := from.Subscribe(events.Terms{Host: to.URL, Filter: filter, Pushed: true}) // It has no expiry, so it is never refused.
	f := &Forwarder{
		target: to, subscription: subscription, losses: losses,
		log: log.With().Str("broker", to.URL).Logger(), cancel: cancel, done: make(chan struct{}),
	}
	f.trouble.Store(new("not connected yet"))
	go f.run(ctx, dial)
	return f
}

// Trouble says why the broker is not connected, or nothing.
func (f *Forwarder) Trouble() string {
	return *f.trouble.Load()
}

// Stop drops what is queued.
func (f *Forwarder) Stop() {
	f.cancel()
	<-f.done
	f.subscription.Cancel()
}

func (f *Forwarder) run(ctx context.Context, dial dialFunc) {
	defer close(f.done)
	defer panics.Contain(f.log, func() { f.trouble.Store(new("an internal error has stopped the events")) })
	wasConnected := false
	for retry := shortestRetry; ; retry = min(2*retry, longestRetry) {
		client, err := dial(ctx)
		if err == nil {
			wasConnected = true
			began := time.Now()
			err = f.send(client)
			if time.Since(began) > longestRetry {
				retry = shortestRetry
			}
		} else {
			f.wasAway = wasConnected
		}
		if ctx.Err() == nil && *f.trouble.Swap(new(err.Error())) != err.Error() {
			f.log.Warn().Err(err).Msg("event broker lost; retrying")
		}
		select {
		case <-time.After(retry):
		case <-ctx.Done():
			return
		}
	}
}

// send always returns an error.
func (f *Forwarder) send(client connection) error {
	defer client.Close()
	f.trouble.Store(new(""))
	f.log.Info().Msg("event broker connected")

	for client.Alive().Err() == nil {
		if err := f.publish(client); err != nil {
			return err
		}
		if f.hungUp || f.wasAway {
			f.hungUp = false
			f.wasAway = false
			f.subscription.Synchronize()
		}
		batch, err := f.subscription.Pull(client.Alive(), batchSize)
		if err != nil {
			return err
		}
		for _, e := range batch {
			f.unsent = append(f.unsent, message(e, f.target.TopicPrefix, f.target.QoS))
		}
	}
	f.hungUp = true
	return context.Cause(client.Alive())
}

// publish sends all that is unsent. After a hang-up the first message goes
// alone, so that it is not blamed for one that follows it.
func (f *Forwarder) publish(client connection) error {
	for len(f.unsent) > 0 {
		batch := f.unsent
		if f.attempts > 0 {
			batch = batch[:1]
		}
		taken, err := client.Publish(batch)
		f.unsent = f.unsent[taken:]
		if taken > 0 {
			f.attempts = 0
		}
		if err != nil {
			f.hungUp = true
			f.countAttempt()
			return err
		}
	}
	return nil
}

func (f *Forwarder) countAttempt() {
	f.attempts++
	if f.attempts == maxAttempts {
		f.losses.Note(loss.Undelivered, f.target.URL+" hangs up on "+f.unsent[0].Topic)
		f.unsent = f.unsent[1:]
		f.attempts = 0
		// The message explains the hang-ups. If it is a state, repeating the states would bring it back for ever.
		f.hungUp = false
	}
}
