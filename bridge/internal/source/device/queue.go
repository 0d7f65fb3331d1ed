package device

import (
	"context"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// A queue lets the calls that change one service go to the camera one at a time, in the order in which they came.
type queue struct {
	// turn is full while a call is at the camera. A channel serves those who wait in order.
	turn chan struct{}

	// These belong to whoever has the turn. Stops are those that may not have taken effect, and isRetrying says that a goroutine repeats them.
	stops      []pendingStop
	isRetrying bool
	// lateUntil is how long the camera may still carry out a move that it has not answered.
	lateUntil time.Time
}

func newQueue() *queue {
	return &queue{turn: make(chan struct{}, 1)}
}

func (q *queue) enter(ctx context.Context) error {
	select {
	case q.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (q *queue) leave() {
	<-q.turn
}

// change gives up on a call that has waited for as long as an answer may take. By then it would surprise its operator.
func (d *Device) change(operation *etree.Element, effect virtual.Effect) (response *etree.Element, err error) {
	q := d.controls.queues[operation.NamespaceURI()]
	if effect == virtual.Stops {
		return d.stop(q, operation)
	}
	ctx, cancel := d.withTimeout(d.ctx)
	defer cancel()
	if err := q.enter(ctx); err != nil {
		return nil, err
	}
	defer q.leave()

	isMove := effect == virtual.Moves || effect == virtual.MovesOnce
	if isMove {
		d.repeatStops(ctx, q)
	}
	isTurn := isMove && operation.NamespaceURI() == xmlns.PTZ
	if isTurn {
		d.beginMove(operation)
	}
	response, err = d.send(ctx, operation, effect != virtual.ActsOnce && effect != virtual.MovesOnce)
	if isTurn && isDeclined(err) {
		d.movement.expect(0)
	}
	if isMove && err == nil {
		q.spare(operation)
	}
	if isMove && is[timeoutError](err) {
		q.lateUntil = time.Now().Add(2 * d.config.Timeout)
	}
	return response, err
}
