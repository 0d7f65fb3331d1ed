package device

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

const (
	// A Stop gets stopTries before its client is answered, each of stopWait at most.
	stopTries = 3
	stopWait  = 2 * time.Second
	// stopLife is the longest that cameras are known to keep turning.
	stopLife = 5 * time.Minute
	// busyLife is for a Stop that the camera has failed at. Some fail at each, such as those without a focus motor.
	busyLife = 5 * time.Second
)

// A pendingStop is repeated until it has taken effect, or its time is up.
type pendingStop struct {
	operation *etree.Element
	until     time.Time
	isLost    bool
}

// stop waits for its turn however long that takes. A Stop that is lost leaves the camera turning.
func (d *Device) stop(q *queue, operation *etree.Element) (response *etree.Element, err error) {
	if err := q.enter(d.ctx); err != nil {
		return nil, err
	}
	defer q.leave()

	for range stopTries {
		response, err = d.sendStop(d.ctx, operation)
		// While Stops are repeated, the camera is known to be away, and other calls wait.
		if !isStopLost(err) || IsRefusal(err) || q.isRetrying {
			break
		}
	}
	switch {
	case isStopLost(err) && is[*fault](err):
		d.keepStop(q, pendingStop{operation: operation, until: time.Now().Add(busyLife), isLost: true})
	case isStopLost(err):
		d.keepStop(q, pendingStop{operation: operation, until: time.Now().Add(stopLife), isLost: true})
	case err == nil && time.Now().Before(q.lateUntil):
		d.keepStop(q, pendingStop{operation: operation, until: q.lateUntil})
	}
	return response, err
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

// isStopLost takes a fault for a loss only if the camera blames itself, as when it is busy.
func isStopLost(err error) bool {
	if own, isFault := errors.AsType[*fault](err); isFault {
		return !own.sender && !isUnsupported(err)
	}
	return err != nil && !isDeclined(err)
}

// keepStop has a Stop repeated. The caller has the turn.
func (d *Device) keepStop(q *queue, stop pendingStop) {
	const kinds = 4 // A Stop names either axis, both or none.
	isSame := func(other pendingStop) bool {
		return bytes.Equal(serialize(other.operation), serialize(stop.operation))
	}
	q.stops = append(slices.DeleteFunc(q.stops, isSame), stop)
	q.stops = q.stops[max(len(q.stops)-kinds, 0):]

	if !q.isRetrying {
		q.isRetrying = true
		d.start(func() { d.retryStops(q) })
	}
}

func (d *Device) retryStops(q *queue) {
	for isRetrying := true; isRetrying; {
		pause := shortestBackoff
		if d.client.login.hasJustFailed() {
			pause = checkInterval
		}
		if !delivery.Sleep(d.ctx, pause) || q.enter(d.ctx) != nil {
			return
		}
		d.repeatStops(d.ctx, q)
		q.stops = slices.DeleteFunc(q.stops, func(s pendingStop) bool { return time.Now().After(s.until) })
		isRetrying = len(q.stops) > 0
		q.isRetrying = isRetrying
		q.leave()
	}
}

// repeatStops gives the pending Stops one more try. The caller has the turn.
func (d *Device) repeatStops(ctx context.Context, q *queue) {
	for i := range q.stops {
		s := &q.stops[i]
		if _, err := d.sendStop(ctx, s.operation); isStopLost(err) {
			break
		}
		if s.isLost {
			d.log.Info().Msg("a Stop that was lost has now reached the camera")
		}
		*s = pendingStop{operation: s.operation, until: q.lateUntil}
	}
	q.stops = slices.DeleteFunc(q.stops, func(s pendingStop) bool { return !s.isLost && time.Now().After(s.until) })
}

// sendLastStops is for a Device that has been closed.
func (d *Device) sendLastStops() {
	ctx, cancel := context.WithTimeout(context.Background(), leaveWait)
	defer cancel()
	for _, service := range []string{xmlns.PTZ, xmlns.Imaging} {
		q := d.controls.queues[service]
		if q.enter(ctx) != nil {
			return
		}
		d.repeatStops(ctx, q)
		if slices.ContainsFunc(q.stops, func(s pendingStop) bool { return s.isLost }) {
			d.log.Warn().Msg("a Stop has not reached the camera, which may still be moving")
		}
		q.stops = nil
		q.leave()
	}
}

// spare keeps the pending Stops from ending a move that has got through. They still stop the axis that it leaves alone.
func (q *queue) spare(move *etree.Element) {
	vector := cmp.Or(find(move, "Velocity"), find(move, "Position"), find(move, "Translation"))
	movesPanTilt := find(vector, "PanTilt") != nil
	movesZoom := find(vector, "Zoom") != nil
	if movesPanTilt == movesZoom {
		q.stops = nil // A preset, or a move of the focus, names no axis.
		return
	}
	var kept []pendingStop
	for _, s := range q.stops {
		panTilt := !movesPanTilt && stopsAxis(s.operation, "PanTilt")
		zoom := !movesZoom && stopsAxis(s.operation, "Zoom")
		if panTilt || zoom {
			axes := argument("tptz:PanTilt", strconv.FormatBool(panTilt)) + argument("tptz:Zoom", strconv.FormatBool(zoom))
			s.operation = newOperation("tptz:Stop", argument("tptz:ProfileToken", "")+axes)
			kept = append(kept, s)
		}
	}
	q.stops = kept
}

// stopsAxis takes an axis that is not named for one that is meant, as ONVIF does.
func stopsAxis(stop *etree.Element, axis string) bool {
	value := text(stop, axis)
	return value != "false" && value != "0"
}
