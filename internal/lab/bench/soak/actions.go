package soak

import (
	"cmp"
	"context"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/client"
)

const (
	actionInterval = 500 * time.Millisecond
	// hangLength is more than the bridge's timeout.
	hangLength = 7 * time.Second
)

// draw makes all the random choices of the next action, so that a seed gives the same actions in the same order.
func (s *soak) draw() func(context.Context) {
	c, dome := s.cameras[s.random.IntN(cameraCount)], s.cameras[s.random.IntN(domeCount)]
	part, either := s.random.Float64(), s.random.IntN(2) == 0
	between := func(least, most time.Duration) time.Duration { return least + time.Duration(part*float64(most-least)) }
	switch percent := s.random.IntN(100); {
	case percent < 25:
		return s.visit("TCP readers", c, func(ctx context.Context) error { return read(ctx, c, false, between(time.Second, 30*time.Second)) })
	case percent < 50:
		return s.visit("UDP readers", c, func(ctx context.Context) error { return read(ctx, c, true, between(time.Second, 30*time.Second)) })
	case percent < 55:
		if either {
			c = dome // Only a dome's bit rate soon fills the buffers.
		}
		return s.visit("stalled readers", c, func(ctx context.Context) error { return stall(ctx, c, between(5*time.Second, 90*time.Second)) })
	case percent < 70:
		return s.visit("subscribers", c, func(ctx context.Context) error {
			return listenFor(ctx, c, either, between(time.Second, 30*time.Second))
		})
	case percent < 78:
		return s.visit("moves", dome, func(ctx context.Context) error { return move(ctx, dome, part-0.5) })
	case percent < 86:
		return func(context.Context) { s.reload(c, "reloads of mapping keys", func(e *entry) { e.mappings++ }) }
	case percent < 92:
		return c.plan(func() {
			c.restarts.Add(1)
			s.reload(c, "reloads that restart a camera", func(e *entry) { e.restarts++ })
		})
	default:
		return c.plan(func() { s.outage(c, either, between(2*time.Second, 20*time.Second)) })
	}
}

// visit lets a client fail only during an outage or a restart.
func (s *soak) visit(what string, c *camera, do func(context.Context) error) func(context.Context) {
	return func(ctx context.Context) {
		s.journal.count(what)
		before := c.disturbances.Load()
		if err := do(ctx); err != nil && c.calmSince(before) {
			s.journal.fault(c, "%s: %v", what, err)
		}
	}
}

// plan has a trouble follow the present visitor, unless another is waiting.
func (c *camera) plan(trouble func()) func(context.Context) {
	return func(context.Context) {
		select {
		case c.troubles <- trouble:
		default:
		}
	}
}

func (s *soak) reload(c *camera, what string, edit func(*entry)) {
	s.journal.count(what)
	if err := s.config.change(c, edit); err != nil {
		s.journal.fault(c, "%s: %v", what, err)
	}
}

func (s *soak) outage(c *camera, hangsFirst bool, length time.Duration) {
	s.journal.count("outages")
	if hangsFirst {
		c.isHung.Store(true)
		time.Sleep(hangLength)
	}
	c.setDown(true)
	time.Sleep(length)
	c.isHung.Store(false)
	c.setDown(false)
}

// move is short, since a dome that turns draws every picture anew.
func move(ctx context.Context, c *camera, speed float64) error {
	calls := context.WithoutCancel(ctx)
	device := client.New(c.addresses.ONVIF, operator, password)
	defer device.Close()
	ptz, err := device.PTZ(calls, "main")
	if err != nil {
		return err
	}
	errPan := ptz.Pan(calls, speed)
	sleep(ctx, 500*time.Millisecond)
	return cmp.Or(errPan, ptz.Status(calls), ptz.Stop(calls))
}
