package device

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// maxReads is how many calls that only read may be at the camera at once. Those that change it never wait for them.
const maxReads = 4

// controls is the state of the calls that clients make.
type controls struct {
	reads chan struct{}
	// queues are by the namespace of the service, with one for the relays of both.
	queues map[string]*queue
	// calls counts all, and lost those that the camera has not answered.
	calls, lost *atomic.Uint64
}

func newControls() controls {
	relays := newQueue()
	return controls{
		reads:  make(chan struct{}, maxReads),
		queues: map[string]*queue{xmlns.PTZ: newQueue(), xmlns.Imaging: newQueue(), xmlns.Device: relays, xmlns.DeviceIO: relays},
		calls:  &atomic.Uint64{}, lost: &atomic.Uint64{},
	}
}

// Calls returns how many calls clients have made, and how many of them the camera has not answered.
func (d *Device) Calls() (all, lost uint64) {
	return d.controls.calls.Load(), d.controls.lost.Load()
}

// Forward passes a client's call on. One that changes the camera goes on if the client hangs up.
func (d *Device) Forward(ctx context.Context, operation *etree.Element, effect virtual.Effect) (*etree.Element, error) {
	d.controls.calls.Add(1)
	var response *etree.Element
	var err error
	if effect == virtual.Reads {
		response, err = d.read(ctx, operation)
	} else {
		response, err = d.change(operation, effect)
	}

	if err != nil {
		isAbandoned := effect == virtual.Reads && ctx.Err() != nil
		if !is[*fault](err) && !isAbandoned {
			d.noteLost(operation.Tag, err)
		}
		return nil, clientFault(err)
	}
	if effect == virtual.Configures {
		d.redescribe(operation.NamespaceURI())
	}
	return d.client.secrets.clean(response), nil
}

func (d *Device) noteLost(operation string, err error) {
	d.mutex.Lock()
	observer := d.observer
	d.mutex.Unlock()
	if d.ctx.Err() != nil || observer == nil {
		return
	}
	d.controls.lost.Add(1)
	observer.CallLost(fmt.Errorf("%s: %w", operation, err))
	if isUnanswered(err) {
		d.doubt()
	}
}

func (d *Device) read(ctx context.Context, operation *etree.Element) (*etree.Element, error) {
	ctx, cancel := d.withTimeout(ctx)
	defer cancel()
	defer context.AfterFunc(d.ctx, cancel)()
	select {
	case d.controls.reads <- struct{}{}:
		defer func() { <-d.controls.reads }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	return d.send(ctx, tokensOnly(operation), true)
}

// tokensOnly keeps a viewer from sending more than a question. Some cameras carry out whatever operation they find named in a request.
func tokensOnly(operation *etree.Element) *etree.Element {
	prefix := xmlns.Prefix(operation.NamespaceURI()) + ":"
	var arguments strings.Builder
	for _, name := range []string{"ProfileToken", "VideoSourceToken", "NodeToken", "ConfigurationToken", "PTZConfigurationToken", "PresetTourToken"} {
		if given := find(operation, name); given != nil {
			arguments.WriteString(argument(prefix+name, text(given)))
		}
	}
	return newOperation(prefix+operation.Tag, arguments.String())
}

func (d *Device) withTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, d.config.Timeout, timeoutError(d.config.Timeout))
}

// send takes the next route only if a service does not know the operation.
func (d *Device) send(ctx context.Context, operation *etree.Element, isRepeatable bool) (response *etree.Element, err error) {
	described, err := d.awaitDescription(ctx)
	if err != nil {
		return nil, err
	}
	err = &fault{subcodes: []string{"ter:ActionNotSupported"}, reason: "the camera no longer has this service"}
	for _, r := range described.routes(operation) {
		r.repeatable = isRepeatable
		response, err = d.client.call(ctx, r)
		if !isUnsupported(err) {
			break
		}
	}
	return response, err
}

// awaitDescription waits only for the first attempt.
func (d *Device) awaitDescription(ctx context.Context) (*description, error) {
	for {
		described, changed, failure := d.state()
		switch {
		case described != nil:
			return described, nil
		case isUnanswered(failure) || IsRefusal(failure):
			return nil, failure
		case failure != nil:
			return nil, connectionError{failure} // It is no answer to the client's call.
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// routes returns the ways to send an operation, with the camera's own tokens in it.
func (d *description) routes(operation *etree.Element) []request {
	service := operation.NamespaceURI()
	switch {
	case service == xmlns.Device || service == xmlns.DeviceIO:
		return d.relayRoutes(operation)
	case service == xmlns.PTZ && d.info.PTZConfiguration != "":
		return []request{{url: d.services.urls[service], operation: withToken(operation, "ProfileToken", d.view.ptz.token)}}
	case service == xmlns.Imaging && d.info.Imaging:
		return []request{{url: d.services.urls[service], operation: withToken(operation, "VideoSourceToken", d.view.streams[0].profile.source)}}
	}
	return nil
}

func withToken(operation *etree.Element, name, token string) *etree.Element {
	operation = operation.Copy()
	for _, e := range operation.SelectElements(name) {
		e.Child = nil
		e.SetText(token)
	}
	return operation
}

// redescribe reads back what a client has configured, before that client is answered.
func (d *Device) redescribe(service string) {
	if !d.describing.TryLock() {
		d.isStale.Store(true) // The description that is being made may be older than the change.
		d.doubt()
		return
	}
	defer d.describing.Unlock()
	ctx, cancel := d.withTimeout(d.ctx)
	defer cancel()
	last, _, _ := d.state()
	next := *last
	if service != xmlns.PTZ {
		d.client.describeRelays(ctx, &next)
	} else if d.client.describeView(ctx, &d.config, &next) != nil || ctx.Err() != nil {
		d.isStale.Store(true)
		return
	}
	d.publish(&next, nil)
}
