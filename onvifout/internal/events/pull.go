package events

import (
	"context"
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
		case <-s.alive.Done():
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
	s.pulling = pulling
	s.wasPulled = true
	if !s.terms.Pushed {
		s.lastUsed = time.Now()
	}
	return changed
}

func (s *Subscription) take(limit int) []*metadata.Event {
	s.broker.mutex.Lock()
	defer s.broker.mutex.Unlock()
	taken := s.queue.take(limit)
	// The states follow the backlog, so that they have the last word.
	if s.overflowed && len(s.queue.events)+len(s.broker.properties) <= maxQueued {
		s.overflowed = false
		s.enqueueStates()
	}
	return taken
}
