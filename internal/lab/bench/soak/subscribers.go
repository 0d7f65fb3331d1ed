package soak

import (
	"cmp"
	"context"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/client"
)

const renewInterval = 2 * time.Minute

// subscribe gives a camera its two steady subscribers. They never subscribe again, since a subscription must outlast all troubles.
func (s *soak) subscribe(ctx context.Context, c *camera) error {
	consumer, err := client.NewConsumer(c.pushed.receive)
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, consumer.Close)
	pushed, errPushed := client.New(c.addresses.ONVIF, viewer, password).Subscribe(ctx, consumer.URL)
	pulled, errPulled := client.New(c.addresses.ONVIF, viewer, password).Subscribe(ctx, "")
	if err := cmp.Or(errPushed, errPulled); err != nil {
		return err
	}
	pushed.Close()
	s.steady.Go(func() {
		for sleep(ctx, renewInterval) {
			s.call(ctx, c, pushed.Renew)
			pushed.Close() // Or the bridge's open files would depend on the time since the last renewal.
		}
	})
	s.steady.Go(func() {
		for ctx.Err() == nil {
			s.call(ctx, c, func(ctx context.Context) error {
				events, err := pulled.Pull(ctx)
				for i := range events {
					c.pulled.receive(&events[i])
				}
				return err
			})
		}
	})
	return nil
}

// call repeats a steady subscriber's call until it succeeds. It may fail only during a restart.
func (s *soak) call(ctx context.Context, c *camera, do func(context.Context) error) {
	for isTold := false; ; {
		before := c.restarts.Load()
		err := do(ctx)
		if err == nil || ctx.Err() != nil {
			return
		}
		if !isTold && before%2 == 0 && before == c.restarts.Load() {
			isTold = true
			s.journal.fault(c, "a steady subscriber: %v", err)
		}
		sleep(ctx, time.Second)
	}
}

// listenFor is a subscriber that comes and goes.
func listenFor(ctx context.Context, c *camera, isPushed bool, length time.Duration) error {
	consumerURL := ""
	if isPushed {
		consumer, err := client.NewConsumer(func(*client.Event) {})
		if err != nil {
			return err
		}
		defer consumer.Close()
		consumerURL = consumer.URL
	}
	calls := context.WithoutCancel(ctx)
	device := client.New(c.addresses.ONVIF, viewer, password)
	defer device.Close()
	subscription, err := device.Subscribe(calls, consumerURL)
	if err != nil {
		return err
	}
	listening, cancel := context.WithTimeout(ctx, length)
	defer cancel()
	for !isPushed && err == nil && listening.Err() == nil {
		_, err = subscription.Pull(calls)
	}
	<-listening.Done()
	// A restart may get in the way, and the subscription must not stay.
	await(calls, func() bool {
		errEnd := subscription.Unsubscribe(calls)
		err = cmp.Or(err, errEnd)
		return errEnd == nil
	})
	return err
}
