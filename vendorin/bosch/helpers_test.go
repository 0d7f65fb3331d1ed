package bosch_test

import (
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/bosch"
)

// The vectors of this package are worked out from the specification's tables, and owe nothing to the simulator.
const (
	// frameInfo is a whole tag: skip 2, and a picture of 200x100.
	frameInfo = "0001 0006  0002 00c8 0064\n"
	// now is the RTP timestamp of a test's first frame, 0x000dbba0.
	now = 10 * 90000
)

type (
	details = vendorin.Details
	signals = []vendorin.Signal
	ids     = []vendorin.ID
)

func numbers(name string, values ...float64) vendorin.Detail {
	return vendorin.Detail{Name: name, Numbers: values}
}

func text(name, value string) vendorin.Detail { return vendorin.Detail{Name: name, Text: value} }
func flag(name string) vendorin.Detail        { return text(name, "true") }

func group(name string, children ...vendorin.Detail) vendorin.Detail {
	return vendorin.Detail{Name: name, Children: children}
}

func box(left, top, right, bottom float64) vendorin.Optional[vendorin.Box] {
	return vendorin.Some(vendorin.Box{Left: left, Top: top, Right: right, Bottom: bottom})
}

// pieces cuts a body into pieces of the sizes that size gives. Each gets its two flags in the top bits of a byte.
func pieces(body []byte, size func() int, add func(flags byte, piece []byte)) {
	for flags := byte(0); ; flags = 0x80 {
		n := size()
		if n >= len(body) {
			add(flags, body)
			return
		}
		add(flags|0x40, body[:n])
		body = body[n:]
	}
}

func tagPieces(number uint16, body []byte, size func() int) (all [][]byte) {
	pieces(body, size, func(flags byte, piece []byte) {
		all = append(all, append(binary.BigEndian.AppendUint32(nil, uint32(flags)<<24|uint32(number)<<16|uint32(len(piece))), piece...))
	})
	return all
}

func objectTagPieces(number byte, body []byte, size func() int) (all []byte) {
	pieces(body, size, func(flags byte, piece []byte) { all = append(append(all, number, flags|byte(len(piece))), piece...) })
	return all
}

// tag and objectTag put headers on a body, in as few pieces as hold it.
func tag(number uint16, body []byte) []byte {
	return slices.Concat(tagPieces(number, body, func() int { return 0xFFF })...)
}

func objectTag(number byte, body []byte) []byte {
	return objectTagPieces(number, body, func() int { return 0x3F })
}

func packet(timestamp uint32, end bool, data ...[]byte) vendorin.Payload {
	return vendorin.Payload{Carrier: vendorin.Packet, Data: slices.Concat(data...), End: end, Timestamp: timestamp}
}

// stream makes a whole frame, in one packet, of each run of tags.
func stream(frames ...string) (payloads []vendorin.Payload) {
	for i, tags := range frames {
		payloads = append(payloads, packet(now+3600*uint32(i), true, testkit.Hex(frameInfo+tags)))
	}
	return payloads
}

// tryDecode leaves out what every whole frame has: its timestamp, its frame info and the flags that are off.
func tryDecode(payloads ...vendorin.Payload) ([]vendorin.Frame, error) {
	frames, err := testkit.Decode(bosch.Format(), vendorin.Options{Location: time.FixedZone("", 2*3600)}, payloads...)
	for i := range frames {
		f := &frames[i]
		f.Timestamp = vendorin.Optional[uint32]{}
		f.Details = slices.DeleteFunc(f.Details, func(d vendorin.Detail) bool { return d.Name == "frame_size" || d.Name == "frame_skip" })
		f.Signals = slices.DeleteFunc(f.Signals, func(s vendorin.Signal) bool { return s.Kind < vendorin.Window && !s.Active })
	}
	return frames, err
}

func decode(t *testing.T, payloads ...vendorin.Payload) []vendorin.Frame {
	t.Helper()
	frames, err := tryDecode(payloads...)
	if err != nil || len(frames) == 0 {
		t.Fatalf("%d frames, error %v", len(frames), err)
	}
	return frames
}
