package source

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

func (s *rtspSource) setUp(m *description.Media) error {
	if m.IsBackChannel {
		return nil
	}
	f := m.Formats[0]
	track := s.session.addTrack(m.Type, f)
	if track == nil && s.recording == nil {
		return nil
	}
	isVideo := track != nil && track.video != nil || s.recording != nil && !s.recording.hasVideo && media.CodecOf(f) != ""
	repairControl(m, s.answers.baseURL)
	err := retryLogin(func() error {
		_, err := s.client.Setup(s.answers.baseURL, m, 0, 0)
		return err
	})
	s.transportRefused = s.tracks == 0 && refusesTransport(err)
	_, refused := errors.AsType[liberrors.ErrClientBadStatusCode](err)
	switch {
	case refused && !isVideo:
		s.session.drop(track)
		s.notices = append(s.notices, fmt.Sprintf("the source refused its %s track: %v", m.Type, plainStatus(err)))
		s.refusal = err
	case err != nil:
		return err
	case s.recording != nil:
		s.record(m, isVideo)
	default:
		track.numbering.reliable = s.protocol == gortsplib.ProtocolTCP
		track.cameraTime = func(timestamp uint32) (time.Time, bool) {
			return s.client.PacketNTP(m, &rtp.Packet{Header: rtp.Header{PayloadType: f.PayloadType(), Timestamp: timestamp}})
		}
		s.subscribe(m, func(packet *rtp.Packet) { s.receive(track, packet) })
	}
	return nil
}

func (s *rtspSource) checkTracks() error {
	session := &s.session
	format := session.options.Format
	offer := s.answers.sdp
	if session.options.Video && session.video == nil {
		return offer.noVideo()
	}
	if s.tracks == 0 && s.refusal != nil {
		return s.refusal
	}
	if session.options.Video && session.audio == nil && offer.omitsAudio() {
		session.sink.Notice("the source's audio is not relayed: its SDP describes it wrongly, or as a back channel")
	}
	inVideo := format.Carriers&^(vendorin.Stream|vendorin.Packet) != 0 && (session.video != nil || session.audio != nil)
	if s.tracks > 0 && (format.Carriers == 0 || inVideo || session.metadata != nil) {
		return nil
	}
	if format.Carriers == 0 {
		return errors.New("the source's SDP describes no track")
	}
	missing := fmt.Sprintf("the source offers no %s track, only %q: %s", format.Name, offer.encodings(), format.Hint)
	if !session.options.Video {
		return errors.New(missing)
	}
	session.sink.Notice(missing)
	return nil
}
