package scene

import (
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
)

// Empty ends every track.
func (s *Scene) Empty() {
	for _, t := range s.live {
		t.ended = true
	}
	s.Sweep(0)
}

// timeout returns how long something that a layer lists may go unlisted.
func (s *Scene) timeout(in *layer) time.Duration {
	if s.trackTimeout > 0 {
		return s.trackTimeout
	}
	return in.pace.timeout()
}

func (s *Scene) deadlineOf(t *Track) clock.Instant {
	limit := s.timeout(t.layer)
	switch {
	case t.hold > 0:
		limit = max(t.hold, s.trackTimeout)
	case t.object.Idle:
		limit = max(limit, shortestIdleTimeout)
	}
	return t.lastSeen.Add(limit)
}

// NextDeadline returns when the next track times out.
func (s *Scene) NextDeadline() clock.Instant {
	next := clock.Never
	for _, t := range s.live {
		next = min(next, s.deadlineOf(t), s.hiddenDeadline(t))
	}
	return next
}

// Sweep deletes the tracks that have ended or timed out.
func (s *Scene) Sweep(now clock.Instant) {
	s.live = slices.DeleteFunc(s.live, func(t *Track) bool {
		if !t.ended && now < s.deadlineOf(t) {
			if now >= s.hiddenDeadline(t) {
				s.unpublish(t)
			}
			return false
		}
		delete(s.byVendor, t.vendorID)
		s.ids.release(t.id)
		if t.sent.isStale && t.isInView() && !t.hidden {
			s.backlog.keep(&t.object) // No frame has had its last position.
		}
		if t.published {
			s.out.Deleted = append(s.out.Deleted, t.id)
		}
		t.ended = true
		t.parent = nil
		return true
	})
}
