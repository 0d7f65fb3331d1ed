// Package sourcetest is what the tests of the transports and containers share.
// A Sink is written by the source's goroutines, and read by the test's with SoFar.
package sourcetest

import (
	"bytes"
	"slices"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Everything returns a format that takes every carrier.
func Everything() vendorin.Format {
	return vendorin.Format{Name: "test", Carriers: 0xFF}
}

// Received is what a Sink has been given.
type Received struct {
	Units    []media.Unit
	Payloads []vendorin.Payload
	// Times are those of the payloads.
	Times   []time.Time
	Damage  []string
	Notices []string
	// Connections holds the audio track, or nil, of each call to Connected.
	Connections []*media.Track
	Rewinds     int
}

// Data returns the payloads of one carrier, joined.
func (r *Received) Data(carrier vendorin.Carrier) string {
	var all []byte
	for _, p := range r.Payloads {
		if p.Carrier == carrier {
			all = append(all, p.Data...)
		}
	}
	return string(all)
}

// A Sink keeps a copy of all that it is given.
type Sink struct {
	mutex sync.Mutex
	Received
}

// SoFar may be called while the source runs.
func (s *Sink) SoFar() Received {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.Received
}

// Connected makes it a delivery.Sink.
func (s *Sink) Connected(audio *media.Track) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.Connections = append(s.Connections, audio)
}

// Unit makes it a delivery.Sink.
func (s *Sink) Unit(u *media.Unit) {
	copied := *u
	copied.Packets = slices.Clone(u.Packets)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.Units = append(s.Units, copied)
}

// Payload makes it a delivery.Sink.
func (s *Sink) Payload(p *vendorin.Payload, at delivery.Moment) {
	copied := *p
	copied.Data = bytes.Clone(p.Data)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.Payloads = append(s.Payloads, copied)
	s.Times = append(s.Times, at.Time)
}

// Damaged makes it a delivery.Sink.
func (s *Sink) Damaged(err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.Damage = append(s.Damage, err.Error())
}

// Notice makes it a delivery.Sink.
func (s *Sink) Notice(text string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.Notices = append(s.Notices, text)
}

// Rewound makes it a delivery.Sink.
func (s *Sink) Rewound() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.Rewinds++
}
