package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/device"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	shortestBackoff = 250 * time.Millisecond
	// longestBackoff counts from the start of an attempt, so video is back within ten seconds.
	longestBackoff = 4 * time.Second
	// steadyAfter is how long a connection must last to reset the back-off.
	steadyAfter = 10 * time.Second
	// probation is how long a silent source that has failed before must last to count as back.
	probation = time.Second
)

// A connection keeps one source connected, for the inputs of one or more cameras. It is that source's Sink.
type connection struct {
	plan   plan
	read   Reader
	cancel context.CancelFunc
	done   chan struct{}

	mutex     sync.Mutex
	inputs    []*input
	connected bool
	failure   error
	// hangUp ends the current attempt.
	hangUp context.CancelCauseFunc
	// onProbation is set while an attempt does not count yet, and watchdog once it has sent a heartbeat.
	onProbation, watchdog *time.Timer
}

func openConnection(read Reader, first *input) *connection {
	ctx, cancel := context.WithCancel(context.Background())
	c := &connection{plan: first.plan, read: read, cancel: cancel, done: make(chan struct{}), inputs: []*input{first}}
	go c.run(ctx)
	return c
}

func (c *connection) close() {
	c.cancel()
	<-c.done
}

func (c *connection) join(in *input) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.inputs = append(c.inputs, in)
	if c.connected {
		in.connected(nil)
	} else if c.failure != nil {
		in.setState(c.failure)
	}
}

// leave returns how many inputs are left.
func (c *connection) leave(in *input) int {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.inputs = slices.DeleteFunc(c.inputs, func(other *input) bool { return other == in })
	return len(c.inputs)
}

func (c *connection) run(ctx context.Context) {
	defer close(c.done)
	for backoff := shortestBackoff; ; backoff = min(2*backoff, longestBackoff) {
		began := time.Now()
		c.lost(c.attempt(ctx))
		if time.Since(began) > steadyAfter {
			backoff = shortestBackoff
		}
		// Jitter keeps the cameras behind one failed switch from returning in step.
		wait := max(backoff-time.Since(began), shortestBackoff)
		select {
		case <-time.After(wait - rand.N(wait/4)):
		case <-ctx.Done():
			return
		}
	}
}

func (c *connection) attempt(ctx context.Context) error {
	ctx, hangUp := context.WithCancelCause(ctx)
	defer hangUp(nil)
	c.mutex.Lock()
	c.hangUp = hangUp
	isRetry := c.failure != nil && !errors.Is(c.failure, device.ErrNoStream)
	c.mutex.Unlock()
	address, err := c.locate(ctx, isRetry)
	if err == nil {
		err = c.read(ctx, address, c.plan.options, c)
	}
	return cmp.Or(context.Cause(ctx), err)
}

func (c *connection) locate(ctx context.Context, isRetry bool) (source.Address, error) {
	if c.plan.locate == nil {
		return c.plan.address, nil
	}
	address, err := c.plan.locate(ctx, isRetry)
	if err == nil {
		c.each(func(in *input) { in.health.expect(in.index, address) })
	}
	return address, err
}

func (c *connection) lost(err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.watchdog != nil {
		c.watchdog.Stop()
	}
	c.watchdog = nil
	c.onProbation = nil
	c.connected = false
	c.failure = err
	for _, in := range c.inputs {
		in.setState(err)
	}
}

// Connected is not believed at once after a failure, or a source that accepts
// and hangs up would raise and clear an alarm at each attempt.
func (c *connection) Connected(audio *media.Track) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.plan.options.Video || c.failure == nil {
		c.confirm(audio)
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(probation, func() {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		if c.onProbation == timer {
			c.confirm(nil)
		}
	})
	c.onProbation = timer
}

func (c *connection) confirm(audio *media.Track) {
	c.connected = true
	c.failure = nil
	c.onProbation = nil
	for _, in := range c.inputs {
		in.connected(audio)
	}
}

func (c *connection) Payload(p *vendorin.Payload, at source.Moment) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.onProbation != nil && len(p.Data) > 0 {
		c.confirm(nil)
	}
	heartbeat := false
	for _, in := range c.inputs {
		heartbeat = in.analytics.decode(p, at).Heartbeat || heartbeat
	}
	c.watch(heartbeat)
}

// watch hangs up on a source that has sent a heartbeat, and then falls silent.
func (c *connection) watch(heartbeat bool) {
	limit, hangUp := c.plan.heartbeat, c.hangUp
	switch {
	case c.watchdog != nil:
		c.watchdog.Reset(limit)
	case heartbeat:
		c.watchdog = time.AfterFunc(limit, func() { hangUp(fmt.Errorf("the source's heartbeat has stopped for %s", limit)) })
	}
}

func (c *connection) Unit(u *media.Unit) { c.each(func(in *input) { in.unit(u) }) }
func (c *connection) Damaged(err error)  { c.each(func(in *input) { in.analytics.damaged(err) }) }
func (c *connection) Notice(text string) { c.each(func(in *input) { in.analytics.notice(text) }) }
func (c *connection) Rewound()           { c.each((*input).rewound) }

func (c *connection) each(tell func(*input)) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, in := range c.inputs {
		tell(in)
	}
}
