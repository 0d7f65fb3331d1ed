package source

import (
	"context"
	"sync"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sourcetest"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// await returns what a sink has been given, once a condition holds of it.
func await(t *testing.T, s *sourcetest.Sink, what string, holds func(*sourcetest.Received) bool) (r sourcetest.Received) {
	t.Helper()
	testkit.Eventually(t, what, func() bool {
		r = s.SoFar()
		return holds(&r)
	})
	return r
}

// start runs a source until the test ends. The channel gives its failure.
func start(t *testing.T, address string, options Options) (*sourcetest.Sink, <-chan error) {
	t.Helper()
	s, failure := &sourcetest.Sink{}, make(chan error, 1)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { failure <- Run(ctx, testkit.Must(ParseAddress(address, "")), options, s) })
	t.Cleanup(func() {
		cancel()
		running.Wait()
	})
	return s, failure
}
