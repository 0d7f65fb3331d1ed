package rtsp

import (
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/headers"
)

// A session is one client's RTSP session.
type session struct {
	server *Server
	rtsp   *gortsplib.ServerSession
	offer  *offer
	// signalling is a stream for gortsplib to set up. Nothing is written to it.
	signalling *gortsplib.ServerStream

	mutex     sync.Mutex
	lanes     [slotCount]*lane
	udpPorts  [slotCount][2]int
	multicast bool
	// leave stops the media, and is nil unless the session is playing.
	leave func()
}

func newSession(server *Server, rtsp *gortsplib.ServerSession, o *offer) (*session, error) {
	s := &session{server: server, rtsp: rtsp, offer: o}
	s.signalling = &gortsplib.ServerStream{
		Server:          server.protocol,
		Desc:            o.description(),
		MulticastParams: map[*description.Media]gortsplib.StreamMediaMulticastParams{},
	}
	for i, m := range o.medias {
		group := o.stream.MulticastGroup(o.slots[i])
		s.signalling.MulticastParams[m] = gortsplib.StreamMediaMulticastParams{
			IP: group.Addr().AsSlice(), RTPPort: int(group.Port()), RTCPPort: int(group.Port()) + 1,
		}
	}
	return s, s.signalling.Initialize()
}

// finishSetup learns from gortsplib's answer to SETUP what has been agreed.
func (s *session) finishSetup(response *base.Response) {
	var transport headers.Transport
	if transport.Unmarshal(response.Header["Transport"]) != nil {
		return
	}
	medias := s.rtsp.Medias()
	m := medias[len(medias)-1]
	slot := s.offer.slots[slices.Index(s.offer.medias, m)]

	s.mutex.Lock()
	defer s.mutex.Unlock()
	l := newLane(slot, m.Formats[0], s.offer.stream.tracks[slot].ssrc)
	switch {
	case transport.InterleavedIDs != nil:
		l.channel = byte(transport.InterleavedIDs[0])
	case transport.ClientPorts != nil:
		s.udpPorts[slot] = *transport.ClientPorts
	default:
		s.multicast, transport.TTL = true, new(uint(MulticastTTL))
	}
	s.lanes[slot], transport.SSRC = l, &l.ssrc
	response.Header["Transport"] = transport.Marshal()
}

func (s *session) play(c *conn, target *base.URL) *base.Response {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	now, response := time.Now(), status(base.StatusOK)
	response.Header["Range"] = base.HeaderValue{"clock=" + now.UTC().Format("20060102T150405.000Z") + "-"}

	var info headers.RTPInfo
	for i, slot := range s.offer.slots {
		if l := s.lanes[slot]; l != nil {
			entry := &headers.RTPInfoEntry{
				URL:       strings.TrimSuffix(target.String(), "/") + "/" + s.offer.medias[i].Control,
				Timestamp: new(s.offer.stream.timestampAt(slot, now)),
			}
			if s.leave == nil && !s.multicast {
				entry.SequenceNumber = new(l.sequence)
			}
			info = append(info, entry)
		}
	}
	c.beforeResponse = func(r *base.Response) { r.Header["RTP-Info"] = info.Marshal() }

	if s.leave == nil {
		if err := s.start(c); err != nil {
			s.server.config.Log.Warn().Err(err).Str("camera", s.offer.stream.config.Name).Msg("cannot play")
			return status(base.StatusServiceUnavailable)
		}
	}
	return response
}

func (s *session) start(c *conn) error {
	stream, local := s.offer.stream, ipOf(c.LocalAddr())
	member := &member{profile: s.offer.profile, lanes: s.lanes, end: s.rtsp.Close}
	if !s.multicast {
		var out output = tcpOutput{c}
		if s.rtsp.Transport().Protocol == gortsplib.ProtocolUDP {
			out = s.server.udp.output(local, ipOf(c.RemoteAddr()), s.udpPorts)
		}
		member.reader = newReader(s.lanes, out, s.rtsp.Close)
		c.afterResponse = member.reader.start
	}
	if err := stream.join(member, local); err != nil {
		return err
	}
	s.leave = func() { stream.leave(member) }
	return nil
}

func (s *session) pause() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.leave != nil {
		s.leave()
		s.leave = nil
	}
}

func (s *session) close() {
	s.pause()
	s.signalling.Close()
}

func ipOf(address net.Addr) netip.Addr {
	tcp, _ := address.(*net.TCPAddr)
	return tcp.AddrPort().Addr().Unmap()
}
