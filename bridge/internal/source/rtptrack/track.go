package rtptrack

import (
	"cmp"
	"encoding/binary"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/ntp"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sdp"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/rtpjpeg"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const replayExtension = 0xABAC

// A Track turns the packets of one track into units and payloads.
type Track struct {
	set *Set
	// A track with neither video nor audio is one of metadata.
	video *media.Video
	audio *media.Track
	// CameraTime, if set, gives the time of a timestamp by the camera's RTCP reports.
	CameraTime func(timestamp uint32) (time.Time, bool)
	timeline   timeline

	sequence sequence
	framing  framing
	// lost says that packets were missing before an empty one.
	lost bool

	unit    media.Unit
	arrival time.Time
	payload vendorin.Payload
}

// StartSequence forgets the sequence numbers so far. OverTCP says that the packets to come cannot overtake each other.
func (t *Track) StartSequence(overTCP bool) {
	t.sequence = sequence{reliable: overTCP}
}

// IsNext reports whether a packet can be received now, because it has overtaken no other.
func (t *Track) IsNext(packet *rtp.Packet) bool {
	return t.sequence.follows(packet)
}

// Receive takes the next packet. Now is asked for its arrival only where that matters.
func (t *Track) Receive(packet *rtp.Packet, now func() time.Time) {
	isNew, lost := t.sequence.take(packet)
	if !isNew {
		return
	}
	if lost {
		t.set.Sink.Damaged(delivery.ErrPacketsLost)
	}
	lost = lost || t.lost
	t.lost = false

	switch {
	case len(packet.Payload) == 0 && (t.video != nil || t.audio != nil):
		t.lost = lost
		t.takeExtension(packet, cmp.Or(t.unit.Time, now()))
	case t.video != nil:
		t.receiveVideo(packet, lost, now)
	case t.audio != nil:
		t.receiveAudio(packet, lost, now())
	default:
		t.receiveMetadata(packet, lost, now())
	}
}

// Finish delivers what the end of a capture has left open.
func (t *Track) Finish() {
	switch {
	case t.video != nil:
		t.finishVideo()
	case t.audio == nil && t.sequence.last != nil:
		t.payload = vendorin.Payload{Carrier: vendorin.Packet, End: true, Timestamp: t.payload.Timestamp}
		t.set.DeliverPayload(&t.payload, delivery.Moment{Time: t.arrival})
	}
}

func (t *Track) receiveAudio(packet *rtp.Packet, lost bool, arrival time.Time) {
	s := t.set
	at, synchronised := s.timeOf(t, packet, arrival)
	if !synchronised && !s.Offline {
		at = t.timeline.place(packet.Timestamp, arrival)
	}
	t.takeExtension(packet, at)
	if s.Options.Video {
		t.unit = media.Unit{
			Track: t.audio, Packets: append(t.unit.Packets[:0], packet), Timestamp: packet.Timestamp, Time: at, Key: true, Lost: lost,
		}
		s.Sink.Unit(&t.unit)
	}
}

func (t *Track) receiveMetadata(packet *rtp.Packet, lost bool, arrival time.Time) {
	t.payload = vendorin.Payload{
		Carrier: vendorin.Packet, Data: packet.Payload, End: packet.Marker, Lost: lost, Timestamp: packet.Timestamp,
	}
	if packet.Extension && packet.ExtensionProfile == replayExtension {
		extension := packet.GetExtension(0)
		if len(extension) >= 8 && binary.BigEndian.Uint64(extension) != 0 {
			t.payload.Recorded = ntpTime(binary.BigEndian.Uint64(extension))
		}
	}
	at, synchronised := t.set.timeOf(t, packet, arrival)
	t.arrival = arrival
	t.set.DeliverPayload(&t.payload, delivery.Moment{Time: at, OfVideo: synchronised})
}

// ntpTime allows for the count's overflow in 2036.
func ntpTime(count uint64) time.Time {
	t := ntp.Decode(count).UTC()
	if count>>63 == 0 {
		return t.Add(1 << 32 * time.Second)
	}
	return t
}

// takeExtension delivers a vendor's header extension and strips it.
func (t *Track) takeExtension(packet *rtp.Packet, at time.Time) {
	if !packet.Extension || rtpjpeg.IsExtension(packet.ExtensionProfile) {
		return
	}
	data := packet.GetExtension(0)
	if len(data) > 0 {
		t.payload = vendorin.Payload{Carrier: vendorin.Extension, Data: data, End: true, Timestamp: packet.Timestamp}
		t.set.DeliverPayload(&t.payload, delivery.Moment{Time: at, OfVideo: t.video != nil})
	}
	packet.Extension = false
	packet.Extensions = nil
}

// IsRTCP reports whether what stands in the place of a payload type shows a packet to be RTCP.
func IsRTCP(payloadType uint8) bool {
	return payloadType >= 64 && payloadType < sdp.FirstDynamicType
}
