package services

import (
	"context"
	"sync"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/panics"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
)

// A Hub is a camera's properties and subscriptions, which outlast its restarts.
type Hub struct {
	Broker *events.Broker
	Losses *loss.Account

	pushers crew
}

// NewHub returns a Hub without topics.
func NewHub(log zerolog.Logger) *Hub {
	h := &Hub{Losses: loss.NewAccount(log)}
	h.Broker = events.NewBroker(h.Losses, log)
	h.pushers.start(log)
	return h
}

// Close ends the subscriptions, and waits for what they have started.
func (h *Hub) Close() {
	h.Broker.Close()
	h.pushers.stop()
}

// A crew runs work that outlives a request.
type crew struct {
	log     zerolog.Logger
	ctx     context.Context //nolint:containedctx // It is the crew's lifetime.
	cancel  context.CancelFunc
	mutex   sync.Mutex
	running sync.WaitGroup
}

func (c *crew) start(log zerolog.Logger) {
	c.log = log
	c.ctx, c.cancel = context.WithCancel(context.Background())
}

// spawn does nothing once the crew has stopped.
func (c *crew) spawn(work func()) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.ctx.Err() == nil {
		c.running.Go(func() {
			defer panics.Contain(c.log, func() {})
			work()
		})
	}
}

func (c *crew) stop() {
	c.mutex.Lock()
	c.cancel()
	c.mutex.Unlock()
	c.running.Wait()
}
