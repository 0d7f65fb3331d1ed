package rtptrack

import (
	"cmp"
	"fmt"
	"time"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// markerTrial is how many pictures prove the markers of a stream that is slow to send a key frame.
const markerTrial = 25

// A framing is the state of gathering a track's packets into pictures.
//
// A marker should end a picture, but some cameras set it on every slice. So a
// picture first waits for the next one to begin. Once the markers have proved
// right, it goes out at its marker.
type framing struct {
	markersRight, markersWrong bool
	pictures                   int

	// started says that there has been a packet, which had lastTimestamp and lastMarker.
	started, lastMarker bool
	lastTimestamp       uint32
	// size is what the unit's packets add up to.
	size int
	// damage is set if the unit lacks packets.
	damage error

	// ticks counts the track's clock without overflow, up to timestamp.
	ticks     int64
	timestamp uint32
}

func (t *Track) receiveVideo(packet *rtp.Packet, lost bool, now func() time.Time) {
	f := &t.framing
	u := &t.unit
	continues := t.video.Continues(packet.Payload)
	if f.started {
		t.separate(packet, lost, continues)
	}
	if len(u.Packets) == 0 {
		u.Timestamp = packet.Timestamp
		u.Time = now()
		u.Lost = u.Lost || lost
		if !t.set.Offline {
			u.Time = t.timeline.place(packet.Timestamp, u.Time)
		}
	}
	switch {
	case continues && lost:
		f.damage = delivery.ErrPacketsLost
	case continues && !f.started:
		f.damage = delivery.ErrCutByEdge
	}
	t.takeExtension(packet, u.Time)

	f.started = true
	f.lastTimestamp = packet.Timestamp
	f.lastMarker = packet.Marker
	f.size += len(packet.Payload) + 1
	if f.size <= media.MaxPictureSize {
		u.Packets = append(u.Packets, packet)
	}
	// Metadata alone does not suffer from a wrong marker.
	believed := f.markersRight && !f.markersWrong || !t.set.Options.Video
	if packet.Marker && believed && t.video.CanEnd(packet.Payload) {
		t.finishUnit()
	}
}

// separate finishes the open unit if a packet does not belong to it.
func (t *Track) separate(packet *rtp.Packet, lost, continues bool) {
	f := &t.framing
	sameTime := packet.Timestamp == f.lastTimestamp
	if f.lastMarker && sameTime && continues && !lost {
		f.markersWrong = true
	}
	switch {
	case len(t.unit.Packets) == 0:
	case f.lastMarker && (!sameTime || !continues):
		if lost && f.markersWrong {
			f.damage = delivery.ErrPacketsLost
		}
		t.finishUnit()
	case lost:
		f.damage = delivery.ErrPacketsLost
		if !sameTime {
			t.finishUnit()
		}
	case !sameTime && !continues, f.size > media.MaxPictureSize && !sameTime:
		t.finishUnit()
	}
}

// finishUnit delivers a picture. Of one that is not whole, only the metadata is saved.
func (t *Track) finishUnit() {
	f := &t.framing
	u := &t.unit
	announced := t.video.Track().Codec
	isPicture, err := t.video.Prepare(u)
	if u.Track.Codec != announced {
		t.set.Sink.Notice(fmt.Sprintf("the source announces %s and sends %s, which is relayed as such", announced, u.Track.Codec))
	}
	if f.size > media.MaxPictureSize {
		f.damage = delivery.ErrPictureTooLarge
	}
	err = cmp.Or(f.damage, err)
	if t.set.CheckPicture(u, isPicture, err) {
		f.pictures++
		f.markersRight = f.markersRight || u.Key || f.pictures >= markerTrial
		t.rescale(u)
		t.set.Sink.Unit(u)
	}
	if isPicture {
		t.flushHeaders()
	}
	clear(u.Packets)
	t.unit = media.Unit{Packets: u.Packets[:0], Time: u.Time, Lost: err != nil || u.Lost && !isPicture}
	f.size = 0
	f.damage = nil
}

// rescale puts a timestamp on the clock that the track is published with.
func (t *Track) rescale(u *media.Unit) {
	f := &t.framing
	published := u.Track.Format.ClockRate()
	if published == t.timeline.rate {
		return
	}
	f.ticks += int64(int32(u.Timestamp - f.timestamp))
	f.timestamp = u.Timestamp
	u.Timestamp = uint32(f.ticks * int64(published) / int64(t.timeline.rate))
}

func (t *Track) flushHeaders() {
	t.payload = vendorin.Payload{Carrier: delivery.CarrierOf(t.video.Track().Codec), Data: t.video.Headers, End: true}
	t.set.DeliverPayload(&t.payload, delivery.Moment{Time: t.unit.Time, OfVideo: true})
	t.video.Headers = t.video.Headers[:0]
}

// finishVideo delivers what the end of a capture has left open.
func (t *Track) finishVideo() {
	if len(t.unit.Packets) > 0 {
		if !t.framing.lastMarker {
			t.framing.damage = delivery.ErrCutByEdge
		}
		t.finishUnit()
	}
	if len(t.video.Headers) > 0 {
		t.flushHeaders()
	}
}
