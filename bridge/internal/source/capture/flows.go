package capture

import (
	"bytes"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/gopacket/gopacket"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/rtptrack"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// reorderDepth is how many packets may overtake one before it counts as lost.
const reorderDepth = 32

// A flowKey tells the RTP streams of a capture apart.
type flowKey struct {
	hosts, ports gopacket.Flow
	// interleaved says that the packets come over TCP, on channel.
	interleaved bool
	channel     byte
	payloadType uint8
}

// A flow puts the packets of one stream back in order.
type flow struct {
	key   flowKey
	track *rtptrack.Track
	// waiting has overtaken a missing packet, and is in order.
	waiting []capturedPacket
	heard   time.Time
}

type capturedPacket struct {
	*rtp.Packet
	time time.Time
}

// flows finds the tracks in a capture. It follows the first stream of each
// kind, and moves on to another when that one has ended.
type flows struct {
	tracks rtptrack.Set
	// announced are the medias of the SDP, if the capture holds it.
	announced []*description.Media
	active    []*flow
	clock     time.Time
}

func newFlows(r *delivery.Receiver) flows {
	return flows{tracks: rtptrack.Set{Receiver: r}}
}

func (fs *flows) readRTP(key flowKey, data []byte) {
	packet := &rtp.Packet{}
	if packet.Unmarshal(data) != nil || packet.Version != 2 {
		return
	}
	if rtptrack.IsRTCP(packet.PayloadType) {
		return
	}
	key.payloadType = packet.PayloadType
	f := fs.flowOf(key, packet)
	if f == nil {
		return
	}
	f.heard = fs.clock
	if key.interleaved {
		fs.deliver(f, capturedPacket{packet, fs.clock})
		return
	}

	at, _ := slices.BinarySearchFunc(f.waiting, packet.SequenceNumber, func(p capturedPacket, sequence uint16) int {
		return int(int16(p.SequenceNumber - sequence))
	})
	f.waiting = slices.Insert(f.waiting, at, capturedPacket{packet, fs.clock})
	fs.drain(f, time.Time{})
}

func (fs *flows) flowOf(key flowKey, first *rtp.Packet) *flow {
	for _, f := range fs.active {
		if f.key == key {
			return f
		}
	}
	// A camera that has reconnected sends the same payload type from other ports.
	for _, f := range fs.active {
		if f.key.payloadType == key.payloadType && f.key.hosts == key.hosts && fs.clock.Sub(f.heard) > 2*reorderWait {
			fs.drain(f, fs.clock)
			f.key = key
			f.track.StartSequence(key.interleaved)
			return f
		}
	}

	kind, announced := fs.identify(first, key.channel)
	if announced == nil {
		return nil
	}
	track := fs.tracks.AddTrack(kind, announced)
	if track == nil {
		return nil
	}
	if track == fs.tracks.Audio {
		fs.tracks.Sink.Connected(fs.tracks.AudioTrack())
	}
	track.StartSequence(key.interleaved)
	f := &flow{key: key, track: track}
	fs.active = append(fs.active, f)
	return f
}

// identify finds a packet's format in the SDP, or else guesses it.
func (fs *flows) identify(packet *rtp.Packet, channel byte) (description.MediaType, format.Format) {
	// Tracks may share a payload type, and are usually interleaved in the SDP's order.
	likeliest := min(int(channel/2), len(fs.announced))
	for _, m := range slices.Concat(fs.announced[likeliest:], fs.announced[:likeliest]) {
		if m.Formats[0].PayloadType() == packet.PayloadType {
			return m.Type, m.Formats[0]
		}
	}
	wanted := fs.tracks.Options.Format
	payload := packet.Payload
	generic := func(encoding string) format.Format {
		return &format.Generic{PayloadTyp: packet.PayloadType, RTPMa: encoding + "/90000", ClockRat: 90000}
	}
	pt := packet.PayloadType
	switch {
	case pt == 0 || pt == 8:
		return description.MediaTypeAudio, &format.G711{PayloadTyp: pt, MULaw: pt == 0, SampleRate: 8000, ChannelCount: 1}
	case pt == 26:
		return description.MediaTypeVideo, &format.MJPEG{}
	case pt != 0 && pt == wanted.PayloadType, bytes.Contains(payload, []byte("<")) && utf8.Valid(payload), bytes.HasPrefix(payload, []byte("\x1F\x8B\x08")):
		return description.MediaTypeApplication, generic(wanted.Encoding)
	case len(payload) > 3 && bytes.HasPrefix(payload, []byte(media.StartCode)):
		return description.MediaTypeVideo, generic("MP4V-ES")
	case looksLikeH264(payload) && fs.tracks.Video == nil:
		return description.MediaTypeVideo, generic(string(media.H264))
	case packet.Extension && wanted.Carriers&vendorin.Extension != 0 && !fs.tracks.Options.Video:
		// Whatever this is, its header extension can be read.
		return description.MediaTypeAudio, generic("UNKNOWN")
	}
	return "", nil
}

func looksLikeH264(payload []byte) bool {
	return len(payload) > 1 && payload[0] < 0x80 && slices.Contains([]byte{1, 5, 6, 7, 8, 9, 24, 28}, payload[0]&0x1F)
}

// drain delivers the packets that are in order, and those captured up to giveUp.
func (fs *flows) drain(f *flow, giveUp time.Time) {
	for len(f.waiting) > 0 {
		next := f.waiting[0]
		if !f.track.IsNext(next.Packet) && len(f.waiting) <= reorderDepth && next.time.After(giveUp) {
			return
		}
		f.waiting = slices.Delete(f.waiting, 0, 1)
		fs.deliver(f, next)
	}
}

func (fs *flows) deliver(f *flow, next capturedPacket) {
	if fs.tracks.Offline {
		f.track.Receive(next.Packet, func() time.Time { return next.time })
	} else {
		f.track.Receive(next.Packet, time.Now)
	}
}

func (fs *flows) release(giveUp time.Time) {
	for _, f := range fs.active {
		fs.drain(f, giveUp)
	}
}

func (fs *flows) finish() {
	fs.release(fs.clock.AddDate(100, 0, 0))
	for _, f := range fs.active {
		f.track.Finish()
	}
}

// ReadLonePacket reads a file that is one RTP packet, as dumps in bug reports are.
func ReadLonePacket(r *delivery.Receiver, data []byte) bool {
	fs := newFlows(r)
	fs.readRTP(flowKey{}, data)
	fs.finish()
	return len(fs.active) > 0
}
