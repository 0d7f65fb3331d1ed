package scene

import (
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// admit decides whether the document of a record gets a frame, if the record tells of objects.
func (s *Scene) admit(f *vendorin.Frame, now clock.Instant) {
	s.hasNews = !f.Partial || len(f.Objects) > 0
	s.comesInParts = s.comesInParts || f.Layer != "" || f.Partial && s.hasNews
	if s.hasNews && s.limiter.interval > 0 {
		s.sends = s.limiter.admitNews(now) || s.backlog.isFull()
	}
}

// needsLooks reports whether an object's outline, colours and details are likely to be sent.
func (s *Scene) needsLooks(f *vendorin.Frame, t *Track, o *vendorin.Object) bool {
	switch {
	case t == nil || o.Hold > 0 || f.Partial || t.isOwed(o.Plate.Number, o.Removed):
		return true // It may be drawn as it is for long, or be part of an event.
	case s.isUnread:
		return false
	}
	return s.sends || s.comesInParts
}

// SetUnread says whether nobody reads the frames.
func (s *Scene) SetUnread(isUnread bool) {
	s.isUnread = isUnread
}

// isOwed reports whether clients must see the track as it is now, whichever frames are sent.
func (t *Track) isOwed(plate string, removed bool) bool {
	return !t.sent.once || plate != "" && plate != t.sent.plate || removed && !t.sent.removed
}

// Draw puts in the document the frame's objects, and then the others that are still in view.
func (s *Scene) Draw(now clock.Instant) {
	if !s.hasNews {
		s.sends = s.limiter.interval == 0 || s.limiter.nextRepeat(now) == now || s.backlog.isFull()
	}
	for _, t := range s.listed {
		t.sent.isStale = true
		s.draw(t, now)
	}
	for _, t := range s.live {
		isListed := len(s.listed) > 0 && t.lastFrame == s.frame
		if !isListed && !t.ended && !t.hidden && t.isInView() && now < s.deadlineOf(t) {
			t.object.HasParent = t.parent != nil && !t.parent.ended && !t.parent.hidden
			s.draw(t, now)
		}
	}
}

func (s *Scene) draw(t *Track, now clock.Instant) {
	o := &t.object
	t.published = true
	t.lastDrawn = now
	if s.limiter.interval > 0 && t.isOwed(o.Plate.Number, o.Removed) {
		s.backlog.keep(o)
	}
	if s.sends {
		s.out.Objects = append(s.out.Objects, *o)
		t.sent = sent{once: true, plate: o.Plate.Number, removed: o.Removed}
	}
}

// Finish returns the scene's part of the current document, or nil if it gets no frame.
func (s *Scene) Finish(now clock.Instant) *metadata.Scene {
	if !s.sends {
		s.backlog.isDue = s.backlog.isDue || s.hasNews
		s.backlog.add(&s.out)
		return nil
	}
	if s.limiter.interval > 0 || s.backlog.isDue {
		s.limiter.noteFrame(now)
		s.backlog.moveTo(&s.out)
	}
	return &s.out
}

// NextFrame returns when a document would get what has been kept back, if the source says no more.
func (s *Scene) NextFrame(now clock.Instant) clock.Instant {
	if !s.backlog.isDue {
		return clock.Never
	}
	return s.limiter.nextRepeat(now)
}
