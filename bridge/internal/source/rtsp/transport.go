package rtsp

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/liberrors"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
)

// runWithFallback runs a session, and another over UDP if the camera refuses TCP. That
// one has a connection of its own, since some cameras hang up as they refuse.
func runWithFallback(ctx context.Context, address endpoint.Address, options delivery.Options, sink delivery.Sink, saving *recording) error {
	first := newSession(address, options, sink, saving)
	err := first.run(ctx)
	switch {
	case !first.transportRefused || address.Scheme() == "rtsps" || ctx.Err() != nil:
		return err
	case options.TCP:
		return fmt.Errorf("%w; if it speaks only UDP, set `transport: udp`", endpoint.Explain(err, options.Timeout))
	case options.UDP:
		return fmt.Errorf("%w; if it speaks only TCP, set `transport: tcp`, or leave out --udp", endpoint.Explain(err, options.Timeout))
	}

	second := newSession(address, options, sink, saving)
	second.protocol = gortsplib.ProtocolUDP
	second.notices = []string{"the source refuses RTSP over TCP, so it is read over UDP"}
	errUDP := second.run(ctx)
	if second.trackCount == 0 {
		return err
	}
	return errUDP
}

// refusesTransport takes most failures of SETUP for that, since not every camera answers 461.
func refusesTransport(err error) bool {
	status, _ := errors.AsType[liberrors.ErrClientBadStatusCode](err)
	switch status.Code {
	case base.StatusUnauthorized, base.StatusNotFound, base.StatusNotEnoughBandwidth, base.StatusServiceUnavailable:
		return false
	default:
		return err != nil && !errors.Is(err, liberrors.ErrClientTerminated{})
	}
}

// subscribe hands take the packets of the track that has just been set up.
func (s *session) subscribe(m *description.Media, take func(*rtp.Packet)) {
	f := m.Formats[0]
	filter := &typeFilter{announced: f.PayloadType(), isVideo: m.Type == description.MediaTypeVideo}
	s.trackCount++
	if s.protocol == gortsplib.ProtocolTCP {
		channel := s.responses.channels[len(s.responses.channels)-1]
		s.channels.filters[byte(channel)] = filter
		s.client.OnPacketRTP(m, f, take)
		return
	}
	for _, socket := range s.sockets {
		socket.camera = s.camera
		socket.sender = s.responses.sender
	}
	rtpSocket := s.sockets[0]
	rtpSocket.filter = filter
	s.client.OnPacketRTP(m, f, func(packet *rtp.Packet) { take(rtpSocket.restore(packet)) })
}

// neverHeard explains a session that plays and sends nothing.
func (s *session) neverHeard(waited time.Duration) error {
	advice := "a firewall may block the packets, so try `transport: tcp`, or leave out --udp"
	switch {
	case s.protocol == gortsplib.ProtocolTCP:
		advice = "try `transport: udp` (--udp)"
	case !s.tracks.Options.UDP:
		advice = "it refuses TCP, and a firewall may block UDP"
	}
	return fmt.Errorf("the source has accepted %s and sent nothing for %s: %s; %s", s.protocol, waited, advice, endpoint.SlowAdvice)
}
