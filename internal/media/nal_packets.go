package media

import (
	"bytes"
	"encoding/binary"
	"iter"

	"github.com/pion/rtp"
)

// The flags of a fragment.
//
//	payload header | first, last, type of the unit | body
const (
	firstFragment = 0x80
	lastFragment  = 0x40
)

func (s nalSyntax) isFragment(payload []byte) bool {
	return len(payload) > s.headerSize && s.role(payload[0]) == roleFragment
}

// appendStart appends the start of the unit that a first fragment opens, with at most limit bytes of its body.
func (s nalSyntax) appendStart(nal, payload []byte, limit int) []byte {
	unitType := payload[s.headerSize] & s.typeMask
	body := payload[s.headerSize+1:]
	nal = append(nal, payload[0]&^(s.typeMask<<s.typeShift)|unitType<<s.typeShift)
	nal = append(nal, payload[1:s.headerSize]...)
	return append(nal, body[:min(len(body), limit)]...)
}

// wholeUnits iterates over the units of a payload that is no fragment.
//
//	aggregate: payload header | { size u16 | unit }
func (s nalSyntax) wholeUnits(payload []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		if len(payload) < s.headerSize {
			return
		}
		if s.role(payload[0]) != roleAggregate {
			yield(payload)
			return
		}
		for rest := payload[s.headerSize:]; len(rest) > 2; {
			size := min(int(binary.BigEndian.Uint16(rest)), len(rest)-2)
			if size > 0 && !yield(rest[2:2+size]) {
				return
			}
			rest = rest[2+size:]
		}
	}
}

// isTidy reports whether packets can be sent on as they are. It copies nothing.
func (s nalSyntax) isTidy(packets []*rtp.Packet) bool {
	// previous is the last fragment's body, while its unit is open.
	var previous []byte
	for _, packet := range packets {
		payload := packet.Payload
		if len(payload) < s.headerSize || len(payload) > MaxPayload {
			return false
		}
		if !s.isFragment(payload) {
			if previous != nil || s.hidesUnits(payload) {
				return false
			}
			continue
		}
		flags := payload[s.headerSize]
		body := payload[s.headerSize+1:]
		isFirst := flags&firstFragment != 0
		isLast := flags&lastFragment != 0
		if isFirst != (previous == nil) || isFirst && isLast || hasStartCode(body) || joinsToStartCode(previous, body) {
			return false
		}
		previous = body
		if isLast {
			previous = nil
		}
	}
	return previous == nil
}

func (s nalSyntax) hidesUnits(payload []byte) bool {
	for nal := range s.wholeUnits(payload) {
		if hasStartCode(nal) {
			return true
		}
	}
	return false
}

func hasStartCode(data []byte) bool {
	return bytes.Contains(data, []byte(StartCode))
}

func joinsToStartCode(before, after []byte) bool {
	var seam [4]byte
	n := copy(seam[:], before[max(len(before)-2, 0):])
	n += copy(seam[n:], after)
	return hasStartCode(seam[:n])
}

// unpack returns the NAL units in packets, even with an error. Unlike
// gortsplib's decoders, it takes any number, and start codes anywhere.
func (s nalSyntax) unpack(packets []*rtp.Packet) (nals [][]byte, err error) {
	var open []byte
	for _, packet := range packets {
		payload := packet.Payload
		if s.isFragment(payload) && payload[s.headerSize]&firstFragment == 0 {
			if open == nil {
				err = errIncomplete
			} else {
				open = append(open, payload[s.headerSize+1:]...)
			}
			continue
		}
		// Not every camera flags the last fragment, so the next unit ends it.
		nals = s.appendUnits(nals, open)
		open = nil
		if s.isFragment(payload) {
			open = s.appendStart(nil, payload, len(payload))
			continue
		}
		for nal := range s.wholeUnits(payload) {
			nals = s.appendUnits(nals, nal)
		}
	}
	nals = s.appendUnits(nals, open)
	if len(nals) == 0 {
		return nil, errIncomplete
	}
	return nals, err
}
