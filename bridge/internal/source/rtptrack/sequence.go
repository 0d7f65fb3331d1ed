package rtptrack

import (
	"bytes"

	"github.com/pion/rtp"
)

// lateWindow tells a repeated or late packet from a new start of the numbering.
const lateWindow = 100

// A sequence follows the sequence numbers of a track.
type sequence struct {
	// reliable says that the packets come over TCP. There they cannot overtake
	// each other, so some cameras do not trouble to number them.
	reliable bool
	// counts says that the numbers have been seen to rise by one, and never to stand still.
	counts, stuck bool
	// last is the last packet taken, or nil.
	last *rtp.Packet
}

// take reports whether a packet is new, and whether packets are missing before it.
func (s *sequence) take(packet *rtp.Packet) (isNew, lost bool) {
	last := s.last
	if last == nil || packet.SSRC != last.SSRC {
		s.last = packet
		return true, false
	}
	step := int16(packet.SequenceNumber - last.SequenceNumber)
	isRepeat := step == 0 && packet.Timestamp == last.Timestamp && bytes.Equal(packet.Payload, last.Payload)
	switch {
	case !s.reliable && step <= 0 && step > -lateWindow, s.counts && isRepeat:
		return false, false
	case !s.reliable:
		lost = step != 1
	case step == 1:
		s.counts = !s.stuck
	case step == 0:
		s.stuck = true
		s.counts = false
	default:
		lost = s.counts && step > 1
	}
	s.last = packet
	return true, lost
}

// follows reports whether there is no need to wait for a packet that may have been overtaken by this one.
func (s *sequence) follows(packet *rtp.Packet) bool {
	return s.last == nil || packet.SSRC != s.last.SSRC || int16(packet.SequenceNumber-s.last.SequenceNumber) <= 1
}
