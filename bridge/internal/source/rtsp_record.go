package source

import (
	"context"
	"io"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/pion/rtp"
)

// recordRTSP writes all tracks of a session to out as a pcap file, until the session fails or ctx ends.
// It calls begin, perhaps more than once, when the recording's duration starts to count.
func recordRTSP(ctx context.Context, address Address, options Options, begin func(), out io.Writer) error {
	return runWithFallback(ctx, address, options, Discard{}, &rtspRecording{captureWriter: newCaptureWriter(out), begin: begin})
}

// An rtspRecording takes the tracks of a session.
type rtspRecording struct {
	*captureWriter
	hasVideo bool
	// begin starts the recording's duration.
	begin func()
}

// start is called before PLAY. Only video is sure to come, so only that is waited for.
func (r *rtspRecording) start() error {
	if !r.hasVideo {
		r.begin()
	}
	return r.WriteSDP()
}

// record saves a track that has been set up.
func (s *rtspSource) record(m *description.Media, isVideo bool) {
	channel := s.recording.AddTrack(m)
	s.recording.hasVideo = s.recording.hasVideo || isVideo
	s.subscribe(m, func(packet *rtp.Packet) {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		if isVideo {
			s.heard = time.Now()
			s.recording.begin()
		}
		if err := s.recording.WritePacket(channel, packet); err != nil {
			s.fail(err)
		}
	})
}

// expectsPackets is false for a recording whose duration has begun.
func (s *rtspSource) expectsPackets() bool {
	return s.recording == nil || s.recording.hasVideo && s.heard.IsZero()
}
