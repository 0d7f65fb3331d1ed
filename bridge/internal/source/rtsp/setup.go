package rtsp

import (
	"errors"
	"fmt"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/liberrors"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

func (s *session) setUp(m *description.Media) error {
	if m.IsBackChannel {
		return nil
	}
	f := m.Formats[0]
	track := s.tracks.AddTrack(m.Type, f)
	if track == nil && s.recording == nil {
		return nil
	}
	isVideo := track != nil && track == s.tracks.Video || s.recording != nil && !s.recording.hasVideo && media.CodecOf(f) != ""
	repairControl(m, s.responses.baseURL)
	err := retryLogin(func() error {
		_, err := s.client.Setup(s.responses.baseURL, m, 0, 0)
		return err
	})
	s.transportRefused = s.trackCount == 0 && refusesTransport(err)
	_, refused := errors.AsType[liberrors.ErrClientBadStatusCode](err)
	switch {
	case refused && !isVideo:
		s.tracks.Drop(track)
		s.notices = append(s.notices, fmt.Sprintf("the source refused its %s track: %v", m.Type, plainStatus(err)))
		s.refusal = err
	case err != nil:
		return err
	case s.recording != nil:
		s.record(m, isVideo)
	default:
		track.StartSequence(s.protocol == gortsplib.ProtocolTCP)
		track.CameraTime = func(timestamp uint32) (time.Time, bool) {
			return s.client.PacketNTP(m, &rtp.Packet{Header: rtp.Header{PayloadType: f.PayloadType(), Timestamp: timestamp}})
		}
		s.subscribe(m, func(packet *rtp.Packet) { s.receive(track, packet) })
	}
	return nil
}

func (s *session) checkTracks() error {
	tracks := &s.tracks
	format := tracks.Options.Format
	described := s.responses.described
	if tracks.Options.Video && tracks.Video == nil {
		return described.NoVideo()
	}
	if s.trackCount == 0 && s.refusal != nil {
		return s.refusal
	}
	if tracks.Options.Video && tracks.Audio == nil && described.OmitsAudio() {
		tracks.Sink.Notice("the source's audio is not relayed: its SDP describes it wrongly, or as a back channel")
	}
	inVideo := format.Carriers&^(vendorin.Stream|vendorin.Packet) != 0 && (tracks.Video != nil || tracks.Audio != nil)
	if s.trackCount > 0 && (format.Carriers == 0 || inVideo || tracks.Metadata != nil) {
		return nil
	}
	if format.Carriers == 0 {
		return errors.New("the source's SDP describes no track")
	}
	missing := fmt.Sprintf("the source offers no %s track, only %q: %s", format.Name, described.Encodings(), format.Hint)
	if !tracks.Options.Video {
		return errors.New(missing)
	}
	tracks.Sink.Notice(missing)
	return nil
}
