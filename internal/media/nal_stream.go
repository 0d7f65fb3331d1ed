package media

import (
	"bytes"
	"slices"

	"github.com/bluenviron/mediacommon/v2/pkg/bits"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
)

// sliceStart is enough of a slice to tell its place and type.
const sliceStart = 12

// A nalStream is the state of reading H.264 or H.265.
type nalStream struct {
	syntax   nalSyntax
	fragment []byte
	unit     accessUnit
	// pictureSets holds each PPS by its id, since a stream may use several.
	pictureSets map[uint32][]byte
	// lastPicture is the timestamp of the last picture.
	lastPicture uint32
}

// An accessUnit is what has been seen since the last picture.
type accessUnit struct {
	// sets holds the first parameter set of each type.
	sets   [3][]byte
	slices int
	// startsPicture says that the first slice is the top of its picture.
	startsPicture                  bool
	isKey, isRecovery, isPredicted bool
}

func (v *Video) readNALs(u *Unit) (isPicture bool, err error) {
	n := &v.nals
	if n.syntax.isTidy(u.Packets) {
		for _, packet := range u.Packets {
			v.readPayload(packet.Payload)
		}
	} else {
		err = v.repack(u)
	}
	v.adoptSets()
	if n.unit.slices == 0 {
		return false, err
	}

	// The second field of a frame has the first one's timestamp, and is no place to start.
	// The units of a byte stream have none yet.
	isSecondField := u.Timestamp != 0 && u.Timestamp == n.lastPicture
	n.lastPicture = u.Timestamp
	u.Key = n.unit.startsPicture && (n.unit.isKey || !isSecondField && (n.unit.isRecovery || !n.unit.isPredicted))
	return true, err
}

func (v *Video) repack(u *Unit) error {
	nals, err := v.nals.syntax.unpack(u.Packets)
	for _, nal := range nals {
		v.readNAL(nal)
	}
	if err == nil {
		u.Packets, err = Packetize(v.track.Codec, nals)
	}
	return err
}

// readPayload reassembles only the small units that matter, and never copies a slice.
func (v *Video) readPayload(payload []byte) {
	n := &v.nals
	s := n.syntax
	if !s.isFragment(payload) {
		for nal := range s.wholeUnits(payload) {
			v.readNAL(nal)
		}
		return
	}

	flags := payload[s.headerSize]
	role := s.role(flags & s.typeMask << s.typeShift)
	isWanted := role == roleSEI || role == roleParameters
	switch {
	case flags&firstFragment != 0 && isWanted:
		n.fragment = s.appendStart(n.fragment[:0], payload, len(payload))
	case flags&firstFragment != 0:
		n.fragment = s.appendStart(n.fragment[:0], payload, sliceStart)
		v.readNAL(n.fragment)
		n.fragment = n.fragment[:0]
	case len(n.fragment) > 0:
		n.fragment = append(n.fragment, payload[s.headerSize+1:]...)
		if flags&lastFragment != 0 {
			v.readNAL(n.fragment)
			n.fragment = n.fragment[:0]
		}
	}
}

func (v *Video) readNAL(nal []byte) {
	n := &v.nals
	if len(nal) <= n.syntax.headerSize {
		return
	}
	body := nal[n.syntax.headerSize:]
	role := n.syntax.role(nal[0])
	switch role {
	case roleKeySlice, roleSlice:
		if n.unit.slices == 0 {
			n.unit.startsPicture = body[0]&0x80 != 0
			n.unit.isKey = role == roleKeySlice
		}
		n.unit.slices++
		n.unit.isPredicted = n.unit.isPredicted || v.track.Codec == H265 || !isIntraSlice(body)
	case roleParameters:
		n.noteSet(nal)
	case roleSEI:
		n.unit.isRecovery = n.unit.isRecovery || hasRecoveryPoint(body)
		v.addHeaders([]byte(StartCode), nal)
	default:
	}
}

// isIntraSlice reads the start of an H.264 slice header.
//
//	first macroblock ue | type ue
func isIntraSlice(header []byte) bool {
	const intra = 2
	at := 0
	if _, err := bits.ReadGolombUnsigned(header, &at); err != nil {
		return false
	}
	sliceType, err := bits.ReadGolombUnsigned(header, &at)
	return err == nil && sliceType%5 == intra
}

// hasRecoveryPoint reads the messages of an SEI unit. Each FF adds 255 to the byte that follows.
//
//	{ FF… type | FF… size | body }
func hasRecoveryPoint(messages []byte) bool {
	const recoveryPoint = 6
	if bytes.Contains(messages, []byte{0, 0, 3}) {
		messages = h264.EmulationPreventionRemove(messages)
	}
	for len(messages) > 2 {
		messageType, rest := cutSEINumber(messages)
		size, rest := cutSEINumber(rest)
		if size > len(rest) {
			return false
		}
		if messageType == recoveryPoint {
			return true
		}
		messages = rest[size:]
	}
	return false
}

func cutSEINumber(data []byte) (number int, rest []byte) {
	last := slices.IndexFunc(data, func(b byte) bool { return b != 0xFF })
	if last < 0 {
		return 0, nil
	}
	return 255*last + int(data[last]), data[last+1:]
}
