package conformance

import (
	"context"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

// answerTimeout bounds the wait for anything that should come at once.
const answerTimeout = 10 * time.Second

// A trial is one case being run. Like a testing.T, it ends its goroutine on a failure or a skip.
type trial struct {
	*device
	ctx  context.Context //nolint:containedctx // It is the case's lifetime.
	soap soap.Client

	// examined, if set, is what a failure shows in place of the last reply.
	examined *dom.Node

	cleanups   []func()
	cleaningUp bool
	result     result
	unanswered bool
	done       chan struct{}
}

func (d *device) start(ctx context.Context, c testCase) *trial {
	t := &trial{device: d, ctx: ctx, soap: d.client, done: make(chan struct{})}
	go func() {
		defer close(t.done)
		began := time.Now()
		t.isolated(func() {
			t.skipUnless(d.Disruptive || !c.disruptive, "it needs --disruptive")
			c.check(t)
		})
		// The device is put back after an interruption too.
		t.ctx = context.WithoutCancel(ctx)
		t.cleaningUp = true
		t.soap.Login = d.client.Login
		t.soap.Style = dom.UsualPrefixes
		for _, steps := range slices.Backward(t.cleanups) {
			t.isolated(steps)
		}
		t.result.Duration = time.Since(began)
	}()
	return t
}

// isolated runs steps that may end their goroutine. A panic only fails the case, so that the device is still put back.
func (t *trial) isolated(steps func()) {
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		defer func() {
			if cause := recover(); cause != nil {
				t.fail("the suite cannot handle the device's answer: %v", cause)
			}
		}()
		steps()
	}()
	<-ended
}

// cleanup registers steps that put the device back. They run last first, however the case ends.
func (t *trial) cleanup(steps func()) {
	t.cleanups = append(t.cleanups, steps)
}

func (t *trial) fail(format string, args ...any) {
	reason := strings.ReplaceAll(t.printable(fmt.Sprintf(format, args...)), "\n", " ")
	if t.cleaningUp {
		reason = "the device could not be put back: " + reason
	}
	if t.result.Failed {
		t.result.Reason += "; " + reason
	} else {
		if t.examined != nil {
			t.soap.Last = soap.Exchange{Reply: t.examined.String()}
		}
		t.result.Failed = true
		t.result.Skipped = false
		t.result.Reason = reason
		t.result.Request = t.printable(t.soap.Last.Request)
		t.result.Reply = t.printable(t.soap.Last.Reply)
	}
	runtime.Goexit()
}

// skipUnless skips the case unless it applies.
func (t *trial) skipUnless(applies bool, reason string) {
	if !applies {
		t.result.Skipped = true
		t.result.Failed = false
		t.result.Reason = t.printable(reason)
		runtime.Goexit()
	}
}

func (t *trial) sleep(duration time.Duration) {
	select {
	case <-time.After(duration):
	case <-t.ctx.Done():
		t.fail("interrupted")
	}
}

// cached returns the run's one value of a type, which starts as the zero value. A case leaves there what took time
// to get, for the cases after it. Cases that run beside others must not use it.
func cached[V any](t *trial) *V {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	value, found := t.cache[reflect.TypeFor[V]()].(*V)
	if !found {
		value = new(V)
		t.cache[reflect.TypeFor[V]()] = value
	}
	return value
}

// wentUnanswered reports whether the device has left one of the case's requests without an answer.
func (t *trial) wentUnanswered() bool {
	return t.unanswered
}
