package media

import (
	"encoding/binary"
	"slices"
)

// A nalRole is what a NAL unit means to the bridge.
type nalRole int

const (
	roleOther nalRole = iota
	roleSlice
	roleKeySlice
	roleSEI
	roleParameters
	roleDelimiter
	roleAggregate
	roleFragment
)

// A nalSyntax hides the differences between H.264 and H.265.
type nalSyntax struct {
	headerSize int
	// The unit type is (first byte >> typeShift) & typeMask.
	typeShift, typeMask byte
	// firstParameterSet is the type of the first of the consecutive parameter sets.
	firstParameterSet byte
}

func syntaxOf(codec Codec) nalSyntax {
	if codec == H265 {
		return nalSyntax{headerSize: 2, typeShift: 1, typeMask: 0x3F, firstParameterSet: 32}
	}
	return nalSyntax{headerSize: 1, typeMask: 0x1F, firstParameterSet: 7}
}

func (s nalSyntax) typeOf(first byte) byte {
	return first >> s.typeShift & s.typeMask
}

func (s nalSyntax) role(t byte) nalRole {
	if s.headerSize == 2 {
		return h265Role(t)
	}
	switch t {
	case 1, 2, 3, 4:
		return roleSlice
	case 5:
		return roleKeySlice
	case 6:
		return roleSEI
	case 7, 8:
		return roleParameters
	case 9:
		return roleDelimiter
	case 24:
		return roleAggregate
	case 28:
		return roleFragment
	}
	return roleOther
}

func h265Role(t byte) nalRole {
	switch {
	case t >= 16 && t <= 23:
		return roleKeySlice
	case t < 32:
		return roleSlice
	case t <= 34:
		return roleParameters
	case t == 35:
		return roleDelimiter
	case t == 39:
		return roleSEI
	case t == 48:
		return roleAggregate
	case t == 49:
		return roleFragment
	}
	return roleOther
}

// Boundary says of a NAL unit in a byte stream whether it is a slice, and
// whether it starts a new access unit when it follows one.
func Boundary(codec Codec, nal []byte) (isSlice, startsUnit bool) {
	s := syntaxOf(codec)
	switch s.role(s.typeOf(nal[0])) {
	case roleSlice, roleKeySlice:
		return true, len(nal) > s.headerSize && nal[s.headerSize]&0x80 != 0
	case roleSEI, roleParameters, roleDelimiter:
		return false, true
	default:
		return false, false
	}
}

// A nalScanner finds the NAL units in RTP payloads. It reassembles only the
// small ones that matter, and never copies a slice.
type nalScanner struct {
	syntax   nalSyntax
	fragment []byte
}

// scan calls visit for each whole unit, and with only the header for a fragmented slice.
func (n *nalScanner) scan(payload []byte, visit func(nal []byte)) {
	s := n.syntax
	if len(payload) < s.headerSize {
		return
	}
	switch s.role(s.typeOf(payload[0])) {
	case roleAggregate:
		for rest := payload[s.headerSize:]; len(rest) > 2; {
			size := min(int(binary.BigEndian.Uint16(rest)), len(rest)-2)
			if size > 0 {
				visit(rest[2 : 2+size])
			}
			rest = rest[2+size:]
		}
	case roleFragment:
		if len(payload) > s.headerSize {
			n.scanFragment(payload, visit)
		}
	default:
		visit(payload)
	}
}

func (n *nalScanner) scanFragment(payload []byte, visit func(nal []byte)) {
	const first, last = 0x80, 0x40
	s := n.syntax
	flags, body := payload[s.headerSize], payload[s.headerSize+1:]
	if flags&first != 0 {
		n.fragment = append(n.fragment[:0], payload[:s.headerSize]...)
		n.fragment[0] = payload[0]&^(s.typeMask<<s.typeShift) | flags&s.typeMask<<s.typeShift
		if role := s.role(flags & s.typeMask); role != roleSEI && role != roleParameters {
			visit(n.fragment)
			n.fragment = n.fragment[:0]
		}
	}
	if len(n.fragment) == 0 {
		return
	}
	if n.fragment = append(n.fragment, body...); flags&last != 0 {
		visit(n.fragment)
		n.fragment = n.fragment[:0]
	}
}

func (v *Video) readNALs(u *Unit) bool {
	s := v.nals.syntax
	isPicture, hasSets := false, false
	v.nals.fragment = v.nals.fragment[:0]
	for _, packet := range u.Packets {
		v.nals.scan(packet.Payload, func(nal []byte) {
			switch t := s.typeOf(nal[0]); s.role(t) {
			case roleKeySlice:
				isPicture, u.Key = true, true
			case roleSlice:
				isPicture = true
			case roleParameters:
				hasSets = true
				v.setParameter(int(t-s.firstParameterSet), nal)
			case roleSEI:
				v.addHeaders([]byte{0, 0, 1}, nal)
			default:
			}
		})
	}

	missing := func(set []byte) bool { return len(set) == 0 }
	if u.Key && !hasSets && !slices.ContainsFunc(v.track.Parameters, missing) {
		if sets, err := Packetize(v.track.Codec, v.track.Parameters); err == nil {
			sets[len(sets)-1].Marker = false
			// A delimiter has to stay first.
			at := 0
			if first := u.Packets[0].Payload; len(first) > 0 && s.role(s.typeOf(first[0])) == roleDelimiter {
				at = 1
			}
			u.Packets = slices.Insert(u.Packets, at, sets...)
		}
	}
	return isPicture
}

func (v *Video) addHeaders(prefix, data []byte) {
	if len(v.Headers)+len(data) <= MaxPictureSize {
		v.Headers = append(append(v.Headers, prefix...), data...)
	}
}
