package rtsp

import (
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/headers"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
)

// A session is one client's RTSP session.
type session struct {
	server      *Server
	rtsp        *gortsplib.ServerSession
	description *sessionDescription
	login       access.Login
	// forgetUser stops the watch for the removal of the user.
	forgetUser func() bool
	closed     chan struct{}
	// signalling is a stream for gortsplib to set up. Nothing is written to it.
	signalling *gortsplib.ServerStream

	mutex   sync.Mutex
	senders [slotCount]*rtpSender
	// urls are those that the tracks were set up at.
	urls      [slotCount]string
	udpPorts  [slotCount][2]int
	multicast bool
	// leave stops the media, and is nil unless the session is playing.
	leave func()
}

func newSession(server *Server, rtsp *gortsplib.ServerSession, d *sessionDescription, login access.Login) (*session, error) {
	s := &session{server: server, rtsp: rtsp, description: d, login: login, closed: make(chan struct{})}
	s.signalling = &gortsplib.ServerStream{
		Server:          server.protocol,
		Desc:            d.forGortsplib(),
		MulticastParams: map[*description.Media]gortsplib.StreamMediaMulticastParams{},
	}
	for i, m := range d.medias {
		group := d.stream.MulticastGroup(d.slots[i])
		s.signalling.MulticastParams[m] = gortsplib.StreamMediaMulticastParams{
			IP: group.Addr().AsSlice(), RTPPort: int(group.Port()), RTCPPort: int(group.Port()) + 1,
		}
	}
	if err := s.signalling.Initialize(); err != nil {
		return nil, err
	}
	s.forgetUser = server.config.Guard.AfterRemoval(login, rtsp.Close)
	return s, nil
}

// finishSetup learns from gortsplib's answer to SETUP what has been agreed.
func (s *session) finishSetup(target *base.URL, response *base.Response) {
	var transport headers.Transport
	if transport.Unmarshal(response.Header["Transport"]) != nil {
		return
	}
	medias := s.rtsp.Medias()
	m := medias[len(medias)-1]
	slot := s.description.slots[slices.Index(s.description.medias, m)]

	s.mutex.Lock()
	defer s.mutex.Unlock()
	sender := newSender(slot, m.Formats[0], s.description.stream.tracks[slot].ssrc)
	switch {
	case transport.InterleavedIDs != nil:
		sender.channel = byte(transport.InterleavedIDs[0])
	case transport.ClientPorts != nil:
		s.udpPorts[slot] = *transport.ClientPorts
	default:
		s.multicast = true
		transport.TTL = new(uint(MulticastTTL))
	}
	s.senders[slot] = sender
	s.urls[slot] = target.CloneWithoutCredentials().String()
	transport.SSRC = &sender.ssrc
	response.Header["Transport"] = transport.Marshal()
}

func (s *session) play(c *conn) *base.Response {
	if err := s.server.destinations.claim(s, s.udpDestinations(ipOf(c.RemoteAddr()))); err != nil {
		return c.refuse(base.StatusUnsupportedTransport, err)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	start, timestamps := s.description.stream.position(s.senders)
	response := status(base.StatusOK)
	response.Header["Range"] = base.HeaderValue{"clock=" + start.UTC().Format("20060102T150405.000Z") + "-"}

	var info headers.RTPInfo
	for _, slot := range s.description.slots {
		if sender := s.senders[slot]; sender != nil {
			entry := &headers.RTPInfoEntry{URL: s.urls[slot], Timestamp: &timestamps[slot]}
			if s.leave == nil && !s.multicast {
				entry.SequenceNumber = new(sender.sequence)
			}
			info = append(info, entry)
		}
	}
	c.beforeResponse = func(r *base.Response) { r.Header["RTP-Info"] = info.Marshal() }

	if s.leave == nil {
		if err := s.start(c); err != nil {
			c.log.Warn().Err(err).Str("camera", s.description.stream.config.Name).Msg("cannot play")
			return c.refuse(base.StatusServiceUnavailable, err)
		}
	}
	c.played.Store(s)
	return response
}

func (s *session) udpDestinations(client netip.Addr) []netip.AddrPort {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	var destinations []netip.AddrPort
	for _, ports := range s.udpPorts {
		if ports[0] != 0 {
			destinations = append(destinations, netip.AddrPortFrom(client, uint16(ports[0])))
		}
	}
	return destinations
}

func (s *session) start(c *conn) error {
	stream := s.description.stream
	p := &playback{profile: s.description.profile, senders: s.senders, local: ipOf(c.LocalAddr()), end: s.rtsp.Close}
	if !s.multicast {
		client := ipOf(c.RemoteAddr())
		var out output = tcpOutput{c}
		if s.rtsp.Transport().Protocol == gortsplib.ProtocolUDP {
			out = s.server.udp.output(p.local, client, s.udpPorts)
		}
		p.reader = stream.newReader(strings.TrimPrefix(s.login.Name+" at "+client.String(), " at "), s.senders, out, s.rtsp.Close)
		c.afterResponse = p.reader.start
	}
	s.leave = func() { stream.leave(p) } // First, so that a panic in join leaves nothing behind.
	err := stream.join(p)
	if err != nil {
		s.leave = nil
	}
	return err
}

func (s *session) isPlayingOverUDP() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.leave != nil && s.rtsp.Transport().Protocol != gortsplib.ProtocolTCP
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
	defer close(s.closed)
	s.forgetUser()
	s.server.destinations.release(s)
	s.pause()
	s.signalling.Close()
}

func ipOf(address net.Addr) netip.Addr {
	tcp, _ := address.(*net.TCPAddr)
	return tcp.AddrPort().Addr().Unmap()
}
