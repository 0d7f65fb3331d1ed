// Package rtsp owns one RTSP session with a camera. gortsplib speaks the
// protocol, and this package repairs what cameras get wrong before gortsplib sees it.
//
// The caller's goroutine sets the session up, and then waits for its end.
// gortsplib's goroutines read the responses and the packets: over TCP one reads
// all tracks, and over UDP each track has its own. A mutex lets one of them at a
// time call the Sink. Timers end a session that is slow or silent.
package rtsp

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

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/rtptrack"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
	"github.com/onvif-bridge/onvif-bridge/internal/trust"
)

// Run delivers a camera's stream until it fails or ctx ends.
func Run(ctx context.Context, address endpoint.Address, options delivery.Options, sink delivery.Sink) error {
	return runWithFallback(ctx, address, options, sink, nil)
}

// A session is one RTSP session with a camera.
type session struct {
	address endpoint.Address
	client  *gortsplib.Client
	fail    context.CancelCauseFunc
	// recording, if set, takes all tracks in place of the sink.
	recording *recording

	// gortsplib's goroutine writes these during a request, while run waits for it.
	responses  responses
	slowAnswer *time.Timer
	playing    bool
	camera     net.IP
	// sockets are the last ones opened, for RTP and RTCP.
	sockets [2]*udpSocket

	protocol gortsplib.Protocol
	channels channels
	// trackCount counts the tracks that have been set up, and refusal is the answer to the last that has not.
	trackCount int
	refusal    error
	// transportRefused says that no track could be set up, perhaps for the protocol.
	transportRefused bool
	// notices wait until the session is set up.
	notices []string

	// mutex serialises the tracks, which over UDP have a goroutine each.
	mutex  sync.Mutex
	tracks rtptrack.Set
	// heard is when the track that matters last sent something.
	heard time.Time
}

func newSession(address endpoint.Address, options delivery.Options, sink delivery.Sink, saving *recording) *session {
	s := &session{address: address, recording: saving, protocol: gortsplib.ProtocolTCP}
	s.tracks.Receiver = &delivery.Receiver{Options: options, Sink: sink}
	s.channels.filters = map[byte]*typeFilter{}
	if options.UDP {
		s.protocol = gortsplib.ProtocolUDP
	}
	return s
}

func (s *session) run(ctx context.Context) error {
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

func (s *session) play() error {
	location := s.address.URL()
	if s.address.HasUser() {
		location.User = url.UserPassword(s.address.User(), s.address.Password())
	}
	err := retryLogin(func() error {
		_, _, err := s.client.Describe((*base.URL)(location))
		return err
	})
	if err != nil {
		return err
	}
	for _, m := range s.responses.described.Medias {
		if err := s.setUp(m); err != nil {
			return err
		}
	}
	if err := s.checkTracks(); err != nil {
		return err
	}
	for _, text := range s.notices {
		s.tracks.Sink.Notice(text)
	}
	if s.recording != nil {
		if err := s.recording.start(); err != nil {
			return err
		}
	}

	// Packets can overtake the answer to PLAY.
	s.tracks.Sink.Connected(s.tracks.AudioTrack())
	return retryLogin(func() error {
		_, err := s.client.Play(nil)
		return err
	})
}

func (s *session) receive(track *rtptrack.Track, packet *rtp.Packet) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	// This is gortsplib's goroutine, where a panic would end every camera.
	defer panics.Recover(s.fail)
	if track == s.tracks.Video || s.tracks.Video == nil {
		s.heard = time.Now()
	}
	track.Receive(packet, time.Now)
}

// watch fails a session whose media has stopped, even if its keep-alives are
// answered. It wakes only when that could have happened.
func (s *session) watch(ctx context.Context, started time.Time) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	timeout := s.tracks.Options.Timeout
	if timeout == 0 || ctx.Err() != nil || !s.expectsPackets() {
		return
	}
	left := timeout - time.Since(s.heard)
	if s.heard.IsZero() {
		left = endpoint.FirstWait(timeout) - time.Since(started)
	}
	switch {
	case left > 0:
		time.AfterFunc(min(left, timeout), func() { s.watch(ctx, started) })
	case s.heard.IsZero():
		s.fail(s.neverHeard(endpoint.FirstWait(timeout)))
	default:
		s.fail(endpoint.ErrSilent)
	}
}

func (s *session) explain(err error) error {
	if isUnauthorized(err) {
		return s.address.LoginError()
	}
	return trust.Explain(plainStatus(err))
}

func plainStatus(err error) error {
	if status, ok := errors.AsType[liberrors.ErrClientBadStatusCode](err); ok {
		return endpoint.StatusError{Code: int(status.Code), Text: status.Message}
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
