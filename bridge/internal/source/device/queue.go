package device

import (
	"bytes"
	"context"
	"slices"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

const (
	// A Stop gets stopTries before its client is answered, each of stopWait at most.
	stopTries = 3
	stopWait  = 2 * time.Second
	// stopLife is the longest that cameras are known to keep turning.
	stopLife = 5 * time.Minute
)

// A queue lets the calls that change one service go to the camera one at a time, in the order in which they came.
type queue struct {
	// turn is full while a call is at the camera. A channel serves those who wait in order.
	turn chan struct{}

	// These belong to whoever has the turn. Stops are those that have not got through, and isRetrying says that a goroutine repeats them.
	stops      []*etree.Element
	isRetrying bool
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
		q.stops = nil // They would now end this move.
	}
	return response, err
}

// stop waits for its turn however long that takes. A Stop that is lost leaves the camera turning.
func (d *Device) stop(q *queue, operation *etree.Element) (response *etree.Element, err error) {
	if err := q.enter(d.ctx); err != nil {
		return nil, err
	}
	defer q.leave()

	tries := stopTries
	if q.isRetrying {
		tries = 1 // The camera is known to be away, and other calls wait.
	}
	for range tries {
		response, err = d.sendStop(d.ctx, operation)
		if !isStopLost(err) {
			return response, err
		}
	}
	d.keepStop(q, operation)
	return nil, err
}

func (d *Device) sendStop(ctx context.Context, operation *etree.Element) (*etree.Element, error) {
	// A user who has raised the timeout has a slow camera.
	wait := max(stopWait, d.config.Timeout-endpoint.DefaultTimeout+stopWait)
	ctx, cancel := context.WithTimeoutCause(ctx, wait, timeoutError(wait))
	defer cancel()
	response, err := d.send(ctx, operation, true)
	if err == nil && operation.NamespaceURI() == xmlns.PTZ {
		d.movement.expect(0)
	}
	return response, err
}

func isStopLost(err error) bool {
	return err != nil && !isDeclined(err) && !IsRefusal(err)
}

// keepStop has a lost Stop repeated. The caller has the turn.
func (d *Device) keepStop(q *queue, operation *etree.Element) {
	const kinds = 4 // A Stop names either axis, both or none.
	isSame := func(other *etree.Element) bool { return bytes.Equal(serialize(other), serialize(operation)) }
	q.stops = append(slices.DeleteFunc(q.stops, isSame), operation)
	q.stops = q.stops[max(len(q.stops)-kinds, 0):]

	if !q.isRetrying {
		q.isRetrying = true
		d.start(func() { d.retryStops(q) })
	}
}

func (d *Device) retryStops(q *queue) {
	until := time.Now().Add(stopLife)
	for isRetrying := true; isRetrying; {
		if !delivery.Sleep(d.ctx, shortestBackoff) || q.enter(d.ctx) != nil {
			return
		}
		d.repeatStops(d.ctx, q)
		if time.Now().After(until) {
			q.stops = nil
		}
		isRetrying = len(q.stops) > 0
		q.isRetrying = isRetrying
		q.leave()
	}
}

// repeatStops gives the lost Stops one more try. The caller has the turn.
func (d *Device) repeatStops(ctx context.Context, q *queue) {
	for len(q.stops) > 0 {
		if _, err := d.sendStop(ctx, q.stops[0]); isStopLost(err) {
			return
		}
		d.log.Info().Msg("a Stop that was lost has now reached the camera")
		q.stops = q.stops[1:]
	}
}
