package media

import "bytes"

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

// role goes by a unit's first byte. It leaves out what no camera sends and the
// other codec's units look like: H.264's data partitions and H.265's upper layers.
func (s nalSyntax) role(first byte) nalRole {
	if s.headerSize == 2 {
		return h265Role(first)
	}
	switch s.typeOf(first) {
	case 1:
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

func h265Role(first byte) nalRole {
	t := first >> 1 & 0x3F
	switch {
	case first&1 != 0:
		return roleOther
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
	switch s.role(nal[0]) {
	case roleSlice, roleKeySlice:
		return true, len(nal) > s.headerSize && nal[s.headerSize]&0x80 != 0
	case roleSEI, roleParameters, roleDelimiter:
		return false, true
	default:
		return false, false
	}
}

// appendUnits appends the NAL units in data, which cameras join with start codes.
func (s nalSyntax) appendUnits(nals [][]byte, data []byte) [][]byte {
	for nal := range bytes.SplitSeq(data, []byte(StartCode)) {
		nal = bytes.TrimRight(nal, "\x00")
		if len(nal) > s.headerSize || len(nal) == s.headerSize && s.endsSequence(nal[0]) {
			nals = append(nals, nal)
		}
	}
	return nals
}

// endsSequence is true of the only units that are no more than a header.
func (s nalSyntax) endsSequence(first byte) bool {
	t := s.typeOf(first)
	if s.headerSize == 2 {
		return t == 36 || t == 37
	}
	return t == 10 || t == 11
}
