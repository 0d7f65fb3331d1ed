package camera

import (
	"context"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
)

// A Producer is what WS-BaseNotification calls a NotificationProducer: a
// camera's properties and subscriptions. It outlasts the camera's restarts.
type Producer struct {
	Broker *events.Broker
	Losses *loss.Account

	pushers *taskGroup
}

// NewProducer returns a Producer without topics.
func NewProducer(log zerolog.Logger) *Producer {
	losses := loss.NewAccount(log)
	return &Producer{Broker: events.NewBroker(losses, log), Losses: losses, pushers: newTaskGroup(log)}
}

// StartPush runs the delivery of one subscription in a goroutine. Its context ends with the Producer.
func (p *Producer) StartPush(push func(context.Context)) {
	p.pushers.start(func() { push(p.pushers.ctx) })
}

// Close ends the subscriptions, and waits for their deliveries.
func (p *Producer) Close() {
	p.Broker.Close()
	p.pushers.stop()
}
