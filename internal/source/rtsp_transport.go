package source

import (
	"errors"
	"fmt"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/liberrors"
	"github.com/pion/rtp"
)

// negotiate sets up a track. The first one settles the transport.
func (s *rtspSource) negotiate(m *description.Media) error {
	err := s.askFor(m)
	if s.tracks > 0 || !refusesTransport(err) {
		return err
	}
	switch {
	case s.address.Scheme() == "rtsps":
		return err
	case s.session.options.TCP:
		return fmt.Errorf("%w; if it speaks only UDP, set `transport: udp`", plainStatus(err))
	case s.session.options.UDP:
		return fmt.Errorf("%w; if it speaks only TCP, set `transport: tcp`, or leave out --udp", plainStatus(err))
	}
	s.protocol = gortsplib.ProtocolUDP
	if s.askFor(m) != nil {
		s.protocol = gortsplib.ProtocolTCP
		return err
	}
	s.session.sink.Notice("the source refuses RTSP over TCP, so it is read over UDP")
	return nil
}

func (s *rtspSource) askFor(m *description.Media) error {
	return retryLogin(func() error {
		_, err := s.client.Setup(s.answers.baseURL, m, 0, 0)
		return err
	})
}

// refusesTransport takes most refusals for that, since not every camera answers 461.
func refusesTransport(err error) bool {
	status, isStatus := errors.AsType[liberrors.ErrClientBadStatusCode](err)
	switch status.Code {
	case base.StatusUnauthorized, base.StatusNotFound, base.StatusNotEnoughBandwidth, base.StatusServiceUnavailable:
		return false
	default:
		return isStatus || errors.Is(err, liberrors.ErrClientServerRequestedUDP{}) || errors.Is(err, liberrors.ErrClientServerRequestedTCP{})
	}
}

// subscribe hands take the packets of the track that has just been set up.
func (s *rtspSource) subscribe(m *description.Media, take func(*rtp.Packet)) {
	f := m.Formats[0]
	filter := &typeFilter{announced: f.PayloadType(), isVideo: m.Type == description.MediaTypeVideo}
	s.tracks++
	if s.protocol == gortsplib.ProtocolTCP {
		channel := s.answers.channels[len(s.answers.channels)-1]
		s.channels.filters[byte(channel)] = filter
		s.client.OnPacketRTP(m, f, take)
		return
	}
	for _, socket := range s.sockets {
		socket.camera = s.camera
		socket.sender = s.answers.sender
	}
	rtpSocket := s.sockets[0]
	rtpSocket.filter = filter
	s.client.OnPacketRTP(m, f, func(packet *rtp.Packet) { take(rtpSocket.restore(packet)) })
}

// neverHeard explains a session that plays and sends nothing.
func (s *rtspSource) neverHeard(waited time.Duration) error {
	advice := "a firewall may block the packets, so try `transport: tcp`, or leave out --udp"
	switch {
	case s.protocol == gortsplib.ProtocolTCP:
		advice = "try `transport: udp` (--udp)"
	case !s.session.options.UDP:
		advice = "it refuses TCP, and a firewall may block UDP"
	}
	return fmt.Errorf("the source has accepted %s and sent nothing for %s: %s; %s", s.protocol, waited, advice, slowAdvice)
}
