package bosch_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/bosch"
)

// everything returns the tag pieces of a frame that has every vector. size is told the most that a piece holds.
func everything(size func(most int) int) [][]byte {
	all := [][]byte{testkit.Hex(frameInfo)}
	add := func(number uint16, body []byte) {
		all = append(all, tagPieces(number, body, func() int { return size(0xFFF) })...)
	}
	for _, v := range tagVectors {
		add(v.number, testkit.Hex(v.body))
	}
	for i, v := range objectVectors {
		tags := func() []byte { return objectTagPieces(v.number, v.body, func() int { return size(0x3F) }) }
		id := []byte{0, 0, 1, byte(i)}
		add(0x04, slices.Concat(id, []byte{0}, tags()))
		add(0x0F, slices.Concat(id, []byte{1, 0}, tags()))
		add(0x3E, slices.Concat(id, testkit.Hex("00 0000 0000 00c8 0064 8000 0000 0000"), tags()))
	}
	return all
}

func largest(most int) int { return most }

func TestAnySplit(t *testing.T) {
	want := decode(t, packet(now, true, everything(largest)...), packet(now+3600, true, everything(largest)...))
	testkit.Property(t, func(t *rapid.T) {
		sizes, drawn := rapid.SliceOfN(rapid.IntRange(0, 70), 0, 12).Draw(t, "sizes"), 0
		sizes = append(sizes, rapid.IntRange(1, 70).Draw(t, "last size"))
		size := func(most int) int {
			drawn++
			return min(most, sizes[drawn%len(sizes)])
		}
		var payloads []vendorin.Payload
		for _, timestamp := range []uint32{now, now + 3600} {
			for rest := everything(size); len(rest) > 0; {
				n := min(len(rest), 1+size(40))
				payloads = append(payloads, packet(timestamp, n == len(rest), rest[:n]...))
				rest = rest[n:]
			}
		}
		got, err := tryDecode(payloads...)
		if err != nil {
			t.Fatal(err)
		}
		testkit.Equal(t, "frames", got, want)
	})
}

func TestLostPacketCostsWhatItCarried(t *testing.T) {
	packets := []string{
		frameInfo + "0004 0005 00000001 00  4004 0002 0000",
		"c004 0002 0002",
		"8004 0001 00  0004 0005 00000003 00  4004 0002 0000",
		"8004 0003 0004 00  0004 0005 00000005 00",
	}
	for lost, want := range []ids{{3, 4, 5}, {1, 3, 4, 5}, {1, 5}, {1, 2, 3}} {
		var payloads []vendorin.Payload
		for i := range 3 * len(packets) {
			p := packet(now+3600*uint32(i/4), i%4 == 3, testkit.Hex(packets[i%4]))
			p.Lost = i == 4+lost+1
			if i != 4+lost {
				payloads = append(payloads, p)
			}
		}
		frames := func(list ids, partial bool) (f vendorin.Frame) {
			for _, id := range list {
				f.Objects = append(f.Objects, vendorin.Object{ID: id})
			}
			f.Partial = partial
			return f
		}
		whole := frames(ids{1, 2, 3, 4, 5}, false)
		testkit.Equal(t, packets[lost], decode(t, payloads...), []vendorin.Frame{whole, frames(want, true), whole})
	}
}

func TestLossChangesNoState(t *testing.T) {
	const (
		states = "0002 0002 8040  0005 0001 40  0049 0009 01 0014 000a 0028 0032  0011 000c 000c5c10 0005 0001 00000007\n"
		other  = "0011 000c 000c5c10 0005 0001 00000008\n"
	)
	payloads := stream(states+other, "", states+other)
	payloads[1].Data = testkit.Hex(other)
	payloads[1].Lost = true
	frames, err := testkit.Decode(bosch.Format(), vendorin.Options{}, payloads...)
	if err != nil {
		t.Fatal(err)
	}
	testkit.Equal(t, "nothing goes off", frames[1].Signals, nil)
	testkit.Equal(t, "the flame stays", frames[1].Objects, frames[0].Objects)
	lasting := task("1", 7, 8)
	lasting.Age = 1080 * time.Millisecond
	testkit.Equal(t, "nothing fires again", testkit.Signals(&frames[2], vendorin.Rule), signals{lasting})
}

func TestDamagedTagCostsOnlyItself(t *testing.T) {
	const speed = " 16 02 0060"
	walker := []vendorin.Object{{ID: 7, Speed: vendorin.Some(1.5)}}
	for _, c := range []struct {
		tags, cause string
		want        vendorin.Frame
	}{
		{"0004 0004 00000007", "too short", vendorin.Frame{Partial: true}},
		{"0004 0fff 00", "longer than its packet", vendorin.Frame{Partial: true}},
		{"4044 0001 61  0009 0000", "never finished", vendorin.Frame{Partial: true}},
		{"8044 0001 61", "has no start", vendorin.Frame{Partial: true}},
		{"0003 0006 8 2 1 1 1 0 0 0 07 00  0003 0005 8 2 1 1 1 0 0 0 07", "too short", vendorin.Frame{
			Partial: true, Grids: grid("Motion", 2, 1, box(0, 0, 0.01, 0.01), 0x80), Details: details{numbers("motion_levels", 0, 7)},
		}},
		{"0034 000a 40 80 85 0f 02 82 89 40 0c 7a", "too short", vendorin.Frame{Partial: true}},
		{"0004 000b 00000007 00" + speed + " 12 05", "longer than the object", vendorin.Frame{Partial: true, Objects: walker}},
		{"0004 000c 00000007 00" + speed + " 12 41 00", "never finished", vendorin.Frame{Partial: true, Objects: walker}},
		{"0004 000c 00000007 00 12 81 00" + speed, "has no start", vendorin.Frame{Partial: true, Objects: walker}},
		{"0004 000e 00000007 00 08 03 0001 00" + speed, "too short", vendorin.Frame{Objects: walker}},
		{"0004 000d 00000007 00 08 02 0003" + speed, "code 3 is unknown", vendorin.Frame{Objects: walker}},
	} {
		frames, err := tryDecode(stream(c.tags, "")...)
		testkit.Fails(t, err, c.cause)
		testkit.Equal(t, c.tags, frames, []vendorin.Frame{c.want, {}})
	}
}

func TestDamagedObjectStaysInItsFrame(t *testing.T) {
	payloads := stream("", "", "")
	payloads[1].Data = testkit.Hex("0004 0007 00000007 00 12 05")
	payloads[1].Lost = true
	frames, err := tryDecode(payloads...)
	testkit.Fails(t, err, "longer than the object")
	testkit.Equal(t, "frames", frames, []vendorin.Frame{{}, {Partial: true, Objects: []vendorin.Object{{ID: 7}}}, {}})
}

func crowd(objects int) (tags []byte) {
	for id := range uint32(objects) {
		tags = append(binary.BigEndian.AppendUint32(append(tags, 0, 4, 0, 5), id+1), 0)
	}
	return tags
}

func TestLimits(t *testing.T) {
	for _, c := range []struct {
		limit int
		cause string
		tags  func(n int) []byte
		count func(*vendorin.Frame) int
	}{
		{
			4 << 20, "limit of 4 MiB",
			func(n int) []byte { return tag(0x44, bytes.Repeat([]byte("a"), n)) },
			func(f *vendorin.Frame) int { return len(testkit.Detail(f.Details, "xml").Text) },
		},
		{2000, "2001 objects; the limit is 2000", crowd, func(f *vendorin.Frame) int { return len(f.Objects) }},
		{
			4096, "4097 points; the limit is 4096",
			func(n int) []byte { // The steps have 16 bits, which makes the largest shape.
				shape := binary.BigEndian.AppendUint32(testkit.Hex("0 00 00 00 00 00 0"), uint32(n-1)<<12|0xF00)
				return tag(0x04, append(testkit.Hex("00000007 00"), objectTag(0x12, append(shape, make([]byte, 4*n)...))...))
			},
			func(f *vendorin.Frame) int { return len(f.Objects[0].Polygon) },
		},
		{
			1 << 20, "1048577x1 cells; the limit is 1048576",
			func(n int) []byte { // The fields have 28 bits.
				head := append(binary.BigEndian.AppendUint32(nil, 6<<28|uint32(n)), testkit.Hex("0000001"+strings.Repeat("0", 29))...)
				return tag(0x03, append(head, make([]byte, n/8+1)...))
			},
			func(f *vendorin.Frame) int { return f.Grids[0].Columns },
		},
	} {
		frame := func(n int) vendorin.Payload { return packet(0, true, testkit.Hex(frameInfo), c.tags(n)) }
		testkit.Equal(t, "at the limit", c.count(&decode(t, frame(c.limit))[0]), c.limit)
		frames, err := tryDecode(frame(c.limit+1), stream("0002 0001 80")[0])
		testkit.Fails(t, err, c.cause)
		testkit.Equal(t, "the stream goes on", frames[len(frames)-1], vendorin.Frame{Signals: on(vendorin.Motion)})
	}
}

func TestFrameWithoutEndIsBounded(t *testing.T) {
	megabyte := packet(now, false, tag(0x44, bytes.Repeat([]byte("a"), 1<<20)))
	frames, err := tryDecode(append(slices.Repeat([]vendorin.Payload{megabyte}, 6), stream("0002 0001 80")...)...)
	testkit.Fails(t, err, "a frame is larger than the limit of 4 MiB")
	testkit.Equal(t, "details", len(frames[0].Details), 4)
	testkit.Equal(t, "next", frames[1], vendorin.Frame{Signals: on(vendorin.Motion)})
}

func TestTaskEndsAfterRefusedFrame(t *testing.T) {
	payloads := stream("0005 0001 40", "", "")
	payloads[1].Data = append(payloads[1].Data, crowd(2001)...)
	frames, err := tryDecode(payloads...)
	testkit.Fails(t, err, "the limit is 2000")
	testkit.Equal(t, "signals", signalsOf(frames), []signals{{task("1")}, {{Kind: vendorin.Rule, ID: "1"}}})
}

// Texts and opaque data become strings, and come only now and then. All else may be in every frame.
func TestSteadyStateDoesNotAllocate(t *testing.T) {
	tags := [][]byte{testkit.Hex(frameInfo)}
	for _, v := range tagVectors {
		if !slices.Contains([]uint16{0x08, 0x32, 0x3D, 0x43, 0x44, 0xFE}, v.number) {
			tags = append(tags, tag(v.number, testkit.Hex(v.body)))
		}
	}
	for i, v := range objectVectors {
		if v.number < 0x80 {
			tags = append(tags, tag(0x04, append([]byte{0, 0, 1, byte(i), 0}, objectTag(v.number, v.body)...)))
		}
	}
	decoder, p := testkit.Must(bosch.Format().NewDecoder(vendorin.Options{})), packet(now, true, tags...)
	emit := func(*vendorin.Frame) {}
	frame := func() {
		p.Timestamp += 3600
		testkit.Check(decoder.Decode(&p, emit))
	}
	frame()
	testkit.Equal(t, "allocations", testing.AllocsPerRun(20, frame), 0)
}

func robustness() testkit.Robustness {
	return testkit.Robustness{Format: bosch.Format(), Seeds: map[vendorin.Carrier][]byte{
		vendorin.Packet: append(slices.Concat(everything(largest)...), testkit.Cut+string(stream("0004 0005 0000010f 80")[0].Data)...),
	}}
}

func TestDamage(t *testing.T)  { robustness().Mutate(t) }
func FuzzDecoder(f *testing.F) { robustness().Fuzz(f) }
