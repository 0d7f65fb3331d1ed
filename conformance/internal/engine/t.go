package engine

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

// AnswerTimeout bounds the wait for anything that should come at once.
const AnswerTimeout = 10 * time.Second

// T is one case being run. Like a testing.T, it ends its goroutine on a failure or a skip.
type T struct {
	*Device
	Ctx  context.Context //nolint:containedctx // It is the case's lifetime.
	SOAP soap.Client

	// Examined, if set, is what a failure shows in place of the last reply.
	Examined *dom.Node

	cleanups   []func()
	cleaningUp bool
	result     Result
	unanswered bool
	done       chan struct{}
}

func (d *Device) start(ctx context.Context, c Case) *T {
	t := &T{Device: d, Ctx: ctx, SOAP: d.Client, done: make(chan struct{})}
	go func() {
		defer close(t.done)
		began := time.Now()
		t.isolated(func() {
			t.SkipUnless(d.Disruptive || !c.Disruptive, "it needs --disruptive")
			c.Check(t)
		})
		// The device is put back after an interruption too.
		t.Ctx = context.WithoutCancel(ctx)
		t.cleaningUp = true
		t.SOAP.Login = d.Client.Login
		t.SOAP.Style = dom.UsualPrefixes
		for _, steps := range slices.Backward(t.cleanups) {
			t.isolated(steps)
		}
		t.result.Duration = time.Since(began)
	}()
	return t
}

// isolated runs steps that may end their goroutine. A panic only fails the case, so that the device is still put back.
func (t *T) isolated(steps func()) {
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		defer func() {
			if cause := recover(); cause != nil {
				t.Fail("the suite cannot handle the device's answer: %v", cause)
			}
		}()
		steps()
	}()
	<-ended
}

// Cleanup registers steps that put the device back. They run last first, however the case ends.
func (t *T) Cleanup(steps func()) {
	t.cleanups = append(t.cleanups, steps)
}

// Fail ends the case as failed. A failure during cleanup is added to the first.
func (t *T) Fail(format string, args ...any) {
	reason := strings.ReplaceAll(t.printable(fmt.Sprintf(format, args...)), "\n", " ")
	if t.cleaningUp {
		reason = "the device could not be put back: " + reason
	}
	if t.result.Failed {
		t.result.Reason += "; " + reason
	} else {
		if t.Examined != nil {
			t.SOAP.Last = soap.Exchange{Reply: t.Examined.String()}
		}
		t.result.Failed = true
		t.result.Skipped = false
		t.result.Reason = reason
		t.result.Request = t.printable(t.SOAP.Last.Request)
		t.result.Reply = t.printable(t.SOAP.Last.Reply)
	}
	runtime.Goexit()
}

// SkipUnless skips the case unless it applies.
func (t *T) SkipUnless(applies bool, reason string) {
	if !applies {
		t.result.Skipped = true
		t.result.Failed = false
		t.result.Reason = t.printable(reason)
		runtime.Goexit()
	}
}

// Sleep waits, and fails the case if the run is interrupted meanwhile.
func (t *T) Sleep(duration time.Duration) {
	select {
	case <-time.After(duration):
	case <-t.Ctx.Done():
		t.Fail("interrupted")
	}
}

// Cached returns the run's one value of a type, which starts as the zero value. A case leaves there what took time
// to get, for the cases after it. Cases that run beside others must not use it.
func Cached[V any](t *T) *V {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	value, found := t.cache[reflect.TypeFor[V]()].(*V)
	if !found {
		value = new(V)
		t.cache[reflect.TypeFor[V]()] = value
	}
	return value
}

// WentUnanswered reports whether the device has left one of the case's requests without an answer.
func (t *T) WentUnanswered() bool {
	return t.unanswered
}
