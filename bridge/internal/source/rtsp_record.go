package source

import (
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/pion/rtp"
)

// An rtspRecording takes the tracks of a session.
type rtspRecording struct {
	captureWriter
	hasVideo bool
	// begin starts the recording's duration.
	begin func()
}

// start is called before PLAY. Only video is sure to come, so only that is waited for.
func (r *rtspRecording) start() error {
	if !r.hasVideo {
		r.begin()
	}
	return r.writeSDP()
}

// record saves a track that has been set up.
func (s *rtspSource) record(m *description.Media, isVideo bool) {
	channel := s.recording.add(m)
	s.recording.hasVideo = s.recording.hasVideo || isVideo
	s.subscribe(m, func(packet *rtp.Packet) {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		if isVideo {
			s.heard = time.Now()
			s.recording.begin()
		}
		if err := s.recording.writePacket(channel, packet); err != nil {
			s.fail(err)
		}
	})
}

// expectsPackets is false for a recording whose duration has begun.
func (s *rtspSource) expectsPackets() bool {
	return s.recording == nil || s.recording.hasVideo && s.heard.IsZero()
}
