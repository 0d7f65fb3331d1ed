package events

import (
	"context"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// Pull returns up to limit events as soon as there are any, and none when ctx ends.
func (s *Subscription) Pull(ctx context.Context, limit int) ([]*metadata.Event, error) {
	if !s.setPulling(true) {
		return nil, ErrBusy
	}
	defer s.setPulling(false)
	for {
		if events := s.take(limit); len(events) > 0 {
			return events, nil
		}
		select {
		case <-s.arrived:
		case <-s.ended:
			return nil, ErrEnded
		case <-ctx.Done():
			return nil, nil
		}
	}
}

func (s *Subscription) setPulling(pulling bool) bool {
	s.broker.mutex.Lock()
	defer s.broker.mutex.Unlock()
	changed := s.pulling != pulling
	if s.pulling = pulling; !s.terms.Pushed {
		s.lastUsed = time.Now()
	}
	return changed
}

func (s *Subscription) take(limit int) []*metadata.Event {
	s.broker.mutex.Lock()
	defer s.broker.mutex.Unlock()
	n := min(limit, len(s.queue))
	taken := slices.Clone(s.queue[:n])
	if s.queue = s.queue[n:]; len(s.queue) == 0 {
		s.queue = nil
	}
	// The states follow the backlog, so that they have the last word.
	if s.overflowed && len(s.queue)+len(s.broker.properties) <= maxQueued {
		s.overflowed = false
		s.offerStates()
	}
	return taken
}
