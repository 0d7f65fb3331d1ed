package source

import (
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/pion/rtp"
)

// record saves a track that has been set up.
func (s *rtspSource) record(m *description.Media) {
	channel := s.recording.add(m)
	s.client.OnPacketRTP(m, m.Formats[0], func(packet *rtp.Packet) {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		s.heard = time.Now()
		if err := s.recording.writePacket(channel, packet); err != nil {
			s.fail(err)
		}
	})
}
