package streaming

import (
	"fmt"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/rtsp"
)

const (
	// startUp covers the key frames that a device sends because a session has begun.
	startUp = time.Second
	// shortestInterval leaves a device the time to answer a request before the next regular key frame is due.
	shortestInterval = 1500 * time.Millisecond
)

// checkKeyFrameOnRequest measures the regular interval, and asks for a key frame just after one has come.
func checkKeyFrameOnRequest(m media.Service, encoding string) engine.Check {
	return func(t *engine.T) {
		profile := videoProfile(t, m, encoding, rtsp.UDP)
		s := open(t, m, profile, rtsp.UDP)
		s.setup("video", isVideo)
		s.play()
		s.await("a key frame", (*rtsp.Unit).IsKeyFrame)
		s.receive(startUp, func(*rtsp.Track, *rtsp.Unit) bool { return false })

		// If no key frame comes in mediaWait, the interval is at least that long.
		from, _ := s.nextKeyFrame()
		last, _ := s.nextKeyFrame()
		interval := last.Sub(from)
		t.SkipUnless(interval >= shortestInterval, fmt.Sprintf("key frames come every %.1f s, too often to tell one that was asked for", interval.Seconds()))

		m.Call(t, "SetSynchronizationPoint", media.OfProfile(profile))
		next, found := s.nextKeyFrame()
		delay := next.Sub(last)
		isEarly := found && delay < interval*3/4
		t.Require(isEarly, "no key frame comes early: the wait was %.1f s, and the regular interval is %.1f s", delay.Seconds(), interval.Seconds())
		s.finish()
	}
}

// nextKeyFrame returns the time of the next key frame by the stream's clock, or that of the last packet if none comes.
func (s *session) nextKeyFrame() (at time.Time, found bool) {
	found = s.receive(mediaWait, func(track *rtsp.Track, unit *rtsp.Unit) bool {
		at = track.Clock()
		return unit != nil && unit.IsKeyFrame()
	})
	s.t.Require(!at.IsZero(), "the video has stopped")
	return at, found
}
