package source

import (
	"bytes"
	"context"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// everything is a format that takes every carrier.
var everything = vendorin.Format{Name: "test", Carriers: 0xFF}

// received is what a sink has been given.
type received struct {
	units    []media.Unit
	payloads []vendorin.Payload
	times    []time.Time
	damage   []string
	notices  []string
	rewinds  int
}

type sink struct {
	mutex sync.Mutex
	received
}

func (s *sink) locked(do func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	do()
}

func (s *sink) Connected(*media.Track) {}
func (s *sink) Damaged(err error)      { s.locked(func() { s.damage = append(s.damage, err.Error()) }) }
func (s *sink) Notice(text string)     { s.locked(func() { s.notices = append(s.notices, text) }) }
func (s *sink) Rewound()               { s.locked(func() { s.rewinds++ }) }

func (s *sink) Unit(u *media.Unit) {
	copied := *u
	copied.Packets = slices.Clone(u.Packets)
	s.locked(func() { s.units = append(s.units, copied) })
}

func (s *sink) Payload(p *vendorin.Payload, at Moment) {
	copied := *p
	copied.Data = bytes.Clone(p.Data)
	s.locked(func() {
		s.payloads = append(s.payloads, copied)
		s.times = append(s.times, at.Time)
	})
}

func (s *sink) await(t *testing.T, what string, holds func(*received) bool) (r received) {
	t.Helper()
	testkit.Eventually(t, what, func() bool {
		s.locked(func() { r = s.received })
		return holds(&r)
	})
	return r
}

// data returns the payloads of one carrier, joined.
func (r *received) data(carrier vendorin.Carrier) string {
	var all []byte
	for _, p := range r.payloads {
		if p.Carrier == carrier {
			all = append(all, p.Data...)
		}
	}
	return string(all)
}

// start runs a source until the test ends. The channel gives its failure.
func start(t *testing.T, address string, options Options) (*sink, <-chan error) {
	t.Helper()
	s, failure := &sink{}, make(chan error, 1)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { failure <- Run(ctx, testkit.Must(ParseAddress(address, "")), options, s) })
	t.Cleanup(func() {
		cancel()
		running.Wait()
	})
	return s, failure
}
