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
	"github.com/onvif-bridge/onvif-bridge/internal/socket"
	"github.com/onvif-bridge/onvif-bridge/internal/trust"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// An rtspSource is one RTSP session with a camera.
type rtspSource struct {
	address Address
	client  *gortsplib.Client
	fail    context.CancelCauseFunc
	// recording, if set, takes all tracks instead of the session.
	recording *captureWriter

	// mutex serialises the tracks, which over UDP have a goroutine each.
	mutex   sync.Mutex
	session rtpSession
	// heard is when the track that matters last sent something.
	heard time.Time
}

func newRTSPSource(address Address, options Options, sink Sink, recording *captureWriter) *rtspSource {
	return &rtspSource{address: address, recording: recording, session: rtpSession{receiver: &receiver{options: options, sink: sink}}}
}

func (s *rtspSource) run(ctx context.Context) error {
	ctx, s.fail = context.WithCancelCause(ctx)
	defer s.fail(nil)
	s.client = s.newClient()
	if err := s.client.Start(); err != nil {
		return err
	}
	defer s.client.Close()
	context.AfterFunc(ctx, s.client.Close)

	err := s.play()
	if err == nil {
		s.watch(ctx)
		err = s.client.Wait()
	}
	s.fail(err)
	return s.explain(context.Cause(ctx))
}

func (s *rtspSource) newClient() *gortsplib.Client {
	options, login := s.session.options, &rtspLogin{address: s.address}
	protocol := gortsplib.ProtocolTCP
	if options.UDP {
		protocol = gortsplib.ProtocolUDP
	}
	return &gortsplib.Client{
		Scheme:    s.address.Scheme(),
		Host:      s.address.url().Host,
		Protocol:  &protocol,
		TLSConfig: trust.Config(options.Fingerprint),
		UserAgent: "onvif-bridge",
		// Silence is for watch to judge, and slow answers for play.
		ReadTimeout:           365 * 24 * time.Hour,
		InitialUDPReadTimeout: time.Hour,
		WriteTimeout:          connectTimeout,
		WriteQueueSize:        8,
		AnyPortEnable:         true,
		DialContext: func(ctx context.Context, network, hostPort string) (net.Conn, error) {
			conn, err := s.address.dial(ctx, network, hostPort)
			if err != nil {
				return nil, err
			}
			return socket.Buffered(conn), nil
		},
		OnRequest: login.onRequest,
		OnResponse: func(response *base.Response) {
			defer guard.Recover(s.fail) // This is gortsplib's goroutine.
			login.onResponse(response)
			if len(response.Body) > 2 && string(response.Body[:2]) == "v=" {
				response.Body = repairSDP(response.Body)
				response.Header["Content-Type"] = base.HeaderValue{"application/sdp"}
			}
		},
		OnPacketsLost: func(uint64) {}, // The tracks count gaps themselves.
		OnDecodeError: func(err error) {
			s.mutex.Lock()
			defer s.mutex.Unlock()
			s.session.sink.Damaged(err)
		},
	}
}

func (s *rtspSource) play() error {
	slow := time.AfterFunc(max(s.session.options.Timeout, DefaultTimeout), func() {
		s.fail(errors.New("the source does not answer RTSP requests"))
	})
	defer slow.Stop()

	location := s.address.url()
	if s.address.hasUser {
		location.User = url.UserPassword(s.address.user, s.address.password)
	}
	var offer *description.Session
	err := retryLogin(func() (err error) {
		offer, _, err = s.client.Describe((*base.URL)(location))
		return err
	})
	if err != nil {
		return err
	}
	for _, m := range offer.Medias {
		if err := s.setUp(offer.BaseURL, m); err != nil {
			return err
		}
	}
	if err := s.checkTracks(offer); err != nil {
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

func (s *rtspSource) setUp(baseURL *base.URL, m *description.Media) error {
	if m.IsBackChannel {
		return nil
	}
	f := m.Formats[0]
	track := s.session.addTrack(m.Type, f)
	if track == nil && s.recording == nil {
		return nil
	}
	err := retryLogin(func() error {
		_, err := s.client.Setup(baseURL, m, 0, 0)
		return err
	})
	if _, refused := errors.AsType[liberrors.ErrClientBadStatusCode](err); refused && (track == nil || track != s.session.video) {
		s.session.drop(track)
		s.session.sink.Notice(fmt.Sprintf("the source refused its %s track: %v", m.Type, err))
		return nil
	} else if err != nil {
		return err
	}

	if s.recording != nil {
		s.record(m)
		return nil
	}
	track.cameraTime = func(timestamp uint32) (time.Time, bool) {
		return s.client.PacketNTP(m, &rtp.Packet{Header: rtp.Header{PayloadType: f.PayloadType(), Timestamp: timestamp}})
	}
	s.client.OnPacketRTP(m, f, func(packet *rtp.Packet) { s.receive(track, packet) })
	return nil
}

func (s *rtspSource) checkTracks(offer *description.Session) error {
	session, format := &s.session, s.session.options.Format
	var encodings []string
	for _, m := range offer.Medias {
		encodings = append(encodings, string(m.Type)+" "+media.EncodingOf(m.Formats[0]))
	}
	if session.options.Video && session.video == nil {
		return fmt.Errorf("the source offers no H.264, H.265, MPEG-4 or M-JPEG video, only %q", encodings)
	}
	inVideo := format.Carriers&^(vendorin.Stream|vendorin.Packet) != 0 && (session.video != nil || session.audio != nil)
	if format.Carriers == 0 || inVideo || session.metadata != nil {
		return nil
	}
	missing := fmt.Sprintf("the source offers no %s track, only %q: %s", format.Name, encodings, format.Hint)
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
func (s *rtspSource) watch(ctx context.Context) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	timeout := s.session.options.Timeout
	if s.heard.IsZero() {
		s.heard = time.Now()
	}
	switch left := timeout - time.Since(s.heard); {
	case timeout == 0 || ctx.Err() != nil:
	case left <= 0:
		s.fail(errSilent)
	default:
		time.AfterFunc(left, func() { s.watch(ctx) })
	}
}

func (s *rtspSource) explain(err error) error {
	if isUnauthorized(err) {
		return s.address.refusal()
	}
	if status, ok := errors.AsType[liberrors.ErrClientBadStatusCode](err); ok {
		return statusError{int(status.Code), status.Message}
	}
	return trust.Explain(err)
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
