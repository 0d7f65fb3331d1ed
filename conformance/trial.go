package conformance

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

// patience bounds the wait for anything that should come at once.
const patience = 10 * time.Second

// A trial is one case being run. Like a testing.T, it ends its goroutine on a failure or a skip.
type trial struct {
	*device
	ctx  context.Context //nolint:containedctx // It is the case's lifetime.
	soap soap.Client

	// examined, if set, is what a failure shows in place of the last reply.
	examined *dom.Node

	undo       []func()
	undoing    bool
	result     Result
	unanswered bool
	done       chan struct{}
}

func (d *device) start(ctx context.Context, c testCase) *trial {
	t := &trial{device: d, ctx: ctx, soap: d.client, result: Result{ID: c.id, Title: c.title, Outcome: Passed}, done: make(chan struct{})}
	go func() {
		defer close(t.done)
		began := time.Now()
		t.isolated(func() { c.check(t) })
		// The device is put back after an interruption too.
		t.ctx = context.WithoutCancel(ctx)
		t.undoing = true
		t.soap.Login = d.client.Login
		t.soap.Style = dom.UsualPrefixes
		for _, steps := range slices.Backward(t.undo) {
			t.isolated(steps)
		}
		t.result.Duration = time.Since(began)
		if t.result.Outcome != Skipped {
			t.result.Partial = d.omitted(c.id)
		}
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

// afterwards registers steps that put the device back. They run last first, however the case ends.
func (t *trial) afterwards(steps func()) {
	t.undo = append(t.undo, steps)
}

func (t *trial) fail(format string, args ...any) {
	reason := strings.ReplaceAll(t.printable(fmt.Sprintf(format, args...)), "\n", " ")
	if t.undoing {
		reason = "the device could not be put back: " + reason
	}
	if t.result.Outcome == Failed {
		t.result.Reason += "; " + reason
	} else {
		if t.examined != nil {
			t.soap.Last = soap.Exchange{Reply: t.examined.String()}
		}
		t.result.Outcome = Failed
		t.result.Reason = reason
		t.result.Request = t.printable(t.soap.Last.Request)
		t.result.Reply = t.printable(t.soap.Last.Reply)
	}
	runtime.Goexit()
}

// require fails the case unless something holds.
func (t *trial) require(holds bool, format string, args ...any) {
	if !holds {
		t.fail(format, args...)
	}
}

// succeed fails the case on an error.
func (t *trial) succeed(what string, err error) {
	if err != nil {
		t.unanswered = t.unanswered || errors.Is(err, soap.ErrNoAnswer)
		t.fail("%s: %v", what, err)
	}
}

// need skips the case unless it applies.
func (t *trial) need(applies bool, reason string) {
	if !applies {
		t.result.Outcome = Skipped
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

// agree requires two answers to be the same. It asks again before failing, since a live device may change between two questions.
func (t *trial) agree(what string, read func() (a, b *dom.Node)) {
	difference := dom.Difference(read())
	if difference != "" {
		difference = dom.Difference(read())
	}
	t.require(difference == "", "%s disagree: %s", what, difference)
}

// distinct requires that no value at a path repeats among nodes.
func (t *trial) distinct(nodes []*dom.Node, path string) {
	seen := map[string]bool{}
	for _, n := range nodes {
		t.require(n.Has(path), "%s has no %s", n.Local(), path)
		t.require(!seen[n.Text(path)], "two of %s have %s %q", n.Local(), path, n.Text(path))
		seen[n.Text(path)] = true
	}
}

// holds requires something at each path.
func (t *trial) holds(n *dom.Node, paths ...string) {
	for _, path := range paths {
		t.require(n.Has(path), "%s is missing", strings.TrimPrefix(n.Local()+"/"+path, "/"))
	}
}

// having returns the first of nodes with a value at a path.
func having(nodes []*dom.Node, path, value string) *dom.Node {
	for _, n := range nodes {
		if n.Text(path) == value {
			return n
		}
	}
	return nil
}
