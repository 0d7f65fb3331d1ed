package rtsp

import (
	"context"
	"io"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/capture"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
)

// Record writes all tracks of a session to out as a pcap file, until the session fails or ctx ends.
// It calls begin, perhaps more than once, when the recording's duration starts to count.
func Record(ctx context.Context, address endpoint.Address, options delivery.Options, begin func(), out io.Writer) error {
	return runWithFallback(ctx, address, options, delivery.Discard{}, &recording{Writer: capture.NewWriter(out), begin: begin})
}

// A recording takes the tracks of a session.
type recording struct {
	*capture.Writer
	hasVideo bool
	// begin starts the recording's duration.
	begin func()
}

// start is called before PLAY. Only video is sure to come, so only that is waited for.
func (r *recording) start() error {
	if !r.hasVideo {
		r.begin()
	}
	return r.WriteSDP()
}

// record saves a track that has been set up.
func (s *session) record(m *description.Media, isVideo bool) {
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
func (s *session) expectsPackets() bool {
	return s.recording == nil || s.recording.hasVideo && s.heard.IsZero()
}
