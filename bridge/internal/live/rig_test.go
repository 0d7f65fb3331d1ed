package live

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A rig runs cameras on a fake clock, between scripted sources and an output that keeps all.
type rig struct {
	t           *testing.T
	log         testkit.Buffer
	connections *Connections
	// attempts has one for each time that a source is dialled.
	attempts chan *attempt
}

// An attempt lasts until it is ended or hung up on.
type attempt struct {
	source.Sink
	ended chan error
}

func (a *attempt) say(text string) {
	a.Payload(streamed(text))
}

func streamed(text string) (*vendorin.Payload, source.Moment) {
	return &vendorin.Payload{Carrier: vendorin.Stream, Data: []byte(text)}, source.Moment{Time: time.Now()}
}

func (a *attempt) end(cause string) {
	a.ended <- errors.New(cause)
	synctest.Wait()
}

func withRig(t *testing.T, test func(*testing.T, *rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, attempts: make(chan *attempt, 100)}
		r.connections = NewConnections(func(ctx context.Context, _ source.Address, _ source.Options, sink source.Sink) error {
			a := &attempt{Sink: sink, ended: make(chan error, 1)}
			r.attempts <- a
			select {
			case err := <-a.ended:
				return err
			case <-ctx.Done():
				return ctx.Err()
			}
		})
		test(t, r)
	})
}

// accept answers the next attempt.
func (r *rig) accept() *attempt {
	a := <-r.attempts
	a.Connected(nil)
	return a
}

func (r *rig) logged(text string) int {
	return strings.Count(r.log.String(), text)
}

type testCamera struct {
	*Camera
	*testkit.Output
}

func (r *rig) start(format vendorin.Format, keys string) testCamera {
	r.t.Helper()
	yaml := fmt.Sprintf("anonymous: true\ncameras: [{name: cam, onvif: ':1', format: %s, %s}]", format.Name, keys)
	entry := testkit.Must(config.Parse("test", []byte(yaml), []vendorin.Format{format})).Cameras[0]
	out := &testkit.Output{}
	around := Surroundings{Server: out, Connections: r.connections, Log: zerolog.New(&r.log)}
	around.Guard = access.NewGuard(access.Policy{Anonymous: true}, zerolog.Nop())
	c := testkit.Must(Start(entry, format, around, Handover{}))
	r.t.Cleanup(func() { c.Stop() })
	return testCamera{c, out}
}

// values returns all that one Data item has been.
func (c testCamera) values(topic, item string) string {
	return strings.Join(testkit.Values(testkit.Events(c.Documents()...), topic, item), " ")
}

// healthAfter lets time pass first.
func (c testCamera) healthAfter(d time.Duration) web.Health {
	time.Sleep(d)
	synctest.Wait()
	return c.Status("").Health
}

const (
	fromEngine = "metadata: 'tcp://192.0.2.1:1'"
	tampered   = "<vca><events><event><type>tamper</type></event></events></vca>"
)
