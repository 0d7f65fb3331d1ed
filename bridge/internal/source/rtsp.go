package source

import (
	"context"
	"errors"
	"net"
	"net/url"
	"sync"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/liberrors"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/panics"
	"github.com/onvif-bridge/onvif-bridge/internal/trust"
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
	// transportRefused says that no track could be set up, perhaps for the protocol.
	transportRefused bool
	// notices wait until the session is set up.
	notices []string

	// mutex serialises the tracks, which over UDP have a goroutine each.
	mutex   sync.Mutex
	session rtpSession
	// heard is when the track that matters last sent something.
	heard time.Time
}

func newRTSPSource(address Address, options Options, sink Sink, recording *rtspRecording) *rtspSource {
	s := &rtspSource{address: address, recording: recording, protocol: gortsplib.ProtocolTCP}
	s.session.receiver = &receiver{options: options, sink: sink}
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
	for _, text := range s.notices {
		s.session.sink.Notice(text)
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

func (s *rtspSource) receive(track *rtpTrack, packet *rtp.Packet) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	// This is gortsplib's goroutine, where a panic would end every camera.
	defer panics.Recover(s.fail)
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
