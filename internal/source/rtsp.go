package source

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"sync"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/liberrors"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/guard"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/trust"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// An rtspSource is one RTSP session with a camera.
type rtspSource struct {
	address Address
	client  *gortsplib.Client
	fail    context.CancelCauseFunc
	// recording, if set, takes all tracks instead of the session.
	recording *rtspRecording

	// gortsplib's goroutine writes these during a request, while run waits for it.
	answers    rtspAnswers
	slowAnswer *time.Timer
	playing    bool
	camera     net.IP
	// sockets are the last ones opened, for RTP and RTCP.
	sockets [2]*udpSocket

	protocol gortsplib.Protocol
	channels channels
	// tracks counts those that have been set up, and refusal is the answer to the last that has not.
	tracks  int
	refusal error

	// mutex serialises the tracks, which over UDP have a goroutine each.
	mutex   sync.Mutex
	session rtpSession
	// heard is when the track that matters last sent something.
	heard time.Time
}

func newRTSPSource(address Address, options Options, sink Sink) *rtspSource {
	s := &rtspSource{address: address, protocol: gortsplib.ProtocolTCP, session: rtpSession{receiver: &receiver{options: options, sink: sink}}}
	s.channels.filters = map[byte]*typeFilter{}
	if options.UDP {
		s.protocol = gortsplib.ProtocolUDP
	}
	return s
}

func (s *rtspSource) run(ctx context.Context) error {
	ctx, s.fail = context.WithCancelCause(ctx)
	defer s.fail(nil)
	s.slowAnswer = time.AfterFunc(s.answerTimeout(), s.giveUp)
	defer s.slowAnswer.Stop()
	s.client = s.newClient()
	if err := s.client.Start(); err != nil {
		return err
	}
	defer s.client.Close()
	context.AfterFunc(ctx, s.client.Close)

	err := s.play()
	if err == nil {
		s.watch(ctx, time.Now())
		err = s.client.Wait()
	}
	s.fail(err)
	return s.explain(context.Cause(ctx))
}

func (s *rtspSource) play() error {
	location := s.address.url()
	if s.address.hasUser {
		location.User = url.UserPassword(s.address.user, s.address.password)
	}
	err := retryLogin(func() error {
		_, _, err := s.client.Describe((*base.URL)(location))
		return err
	})
	if err != nil {
		return err
	}
	for _, m := range s.answers.sdp.medias {
		if err := s.setUp(m); err != nil {
			return err
		}
	}
	if err := s.checkTracks(); err != nil {
		return err
	}
	if s.recording != nil {
		if err := s.recording.start(); err != nil {
			return err
		}
	}

	// Packets can overtake the answer to PLAY.
	s.session.sink.Connected(s.session.audioTrack())
	return retryLogin(func() error {
		_, err := s.client.Play(nil)
		return err
	})
}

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
	err := s.negotiate(m)
	_, refused := errors.AsType[statusError](plainStatus(err))
	switch {
	case refused && !isVideo:
		s.session.drop(track)
		s.session.sink.Notice(fmt.Sprintf("the source refused its %s track: %v", m.Type, plainStatus(err)))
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

func (s *rtspSource) receive(track *rtpTrack, packet *rtp.Packet) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	// This is gortsplib's goroutine, where a panic would end every camera.
	defer guard.Recover(s.fail)
	if track == s.session.video || s.session.video == nil {
		s.heard = time.Now()
	}
	track.receive(packet, time.Now)
}

// watch fails a session whose media has stopped, even if its keep-alives are
// answered. It wakes only when that could have happened.
func (s *rtspSource) watch(ctx context.Context, started time.Time) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	timeout := s.session.options.Timeout
	if timeout == 0 || ctx.Err() != nil || !s.expectsPackets() {
		return
	}
	left := timeout - time.Since(s.heard)
	if s.heard.IsZero() {
		left = firstWait(timeout) - time.Since(started)
	}
	switch {
	case left > 0:
		time.AfterFunc(min(left, timeout), func() { s.watch(ctx, started) })
	case s.heard.IsZero():
		s.fail(s.neverHeard(firstWait(timeout)))
	default:
		s.fail(errSilent)
	}
}

func (s *rtspSource) explain(err error) error {
	if isUnauthorized(err) {
		return s.address.refusal()
	}
	return trust.Explain(plainStatus(err))
}

func plainStatus(err error) error {
	if status, ok := errors.AsType[liberrors.ErrClientBadStatusCode](err); ok {
		return statusError{int(status.Code), status.Message}
	}
	return err
}

// retryLogin repeats a request once if it was refused, perhaps for an old nonce.
func retryLogin(request func() error) error {
	if err := request(); !isUnauthorized(err) {
		return err
	}
	return request()
}

func isUnauthorized(err error) bool {
	status, ok := errors.AsType[liberrors.ErrClientBadStatusCode](err)
	return ok && status.Code == base.StatusUnauthorized
}
