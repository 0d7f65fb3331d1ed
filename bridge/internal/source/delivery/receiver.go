package delivery

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// pacedPiece is smaller than any record, so that paced text arrives record by record.
const pacedPiece = 32

// A Receiver hands the content of one connection or file to a Sink.
type Receiver struct {
	Options Options
	Sink    Sink
	// Offline says that the time of reading means nothing.
	Offline bool
	// Pacer is set for a recording that plays as if it were live.
	Pacer *Pacer

	// The pictures of a byte stream, which have no timestamps of their own.
	video         *media.Video
	epoch, latest time.Time
}

// Now returns the time of arrival, which is zero offline.
func (r *Receiver) Now() time.Time {
	if r.Offline {
		return time.Time{}
	}
	return time.Now()
}

// DeliverPayload passes on a payload if the format reads its carrier.
func (r *Receiver) DeliverPayload(p *vendorin.Payload, at Moment) {
	if r.Options.Format.Carriers&p.Carrier != 0 {
		r.Sink.Payload(p, at)
	}
}

// DeliverText passes on a piece of a text stream. End says that a record ends with it.
func (r *Receiver) DeliverText(data []byte, end bool) {
	for len(data) > 0 || end {
		n := len(data)
		if r.Pacer != nil {
			n = min(n, pacedPiece)
		}
		p := vendorin.Payload{Carrier: vendorin.Stream, Data: data[:n], End: end && n == len(data)}
		if r.Pacer != nil {
			r.Pacer.awaitFrames(&p)
		}
		r.DeliverPayload(&p, Moment{Time: r.Now()})
		data = data[n:]
		end = end && !p.End
	}
}

// DeliverJPEG passes on a JPEG picture, as video and as metadata.
func (r *Receiver) DeliverJPEG(picture []byte) {
	var unit *media.Unit
	if r.Options.Video {
		unit = r.prepare(media.JPEG, [][]byte{picture})
	}
	r.picture(unit, &vendorin.Payload{Carrier: vendorin.JPEG, Data: picture, End: true})
}

// DeliverFrame passes on a frame of a byte stream, and then the metadata in its headers.
func (r *Receiver) DeliverFrame(codec media.Codec, parts [][]byte) {
	unit := r.prepare(codec, parts)
	r.picture(unit, &vendorin.Payload{Carrier: CarrierOf(codec), Data: r.video.Headers, End: true})
	r.video.Headers = r.video.Headers[:0]
}

func (r *Receiver) prepare(codec media.Codec, parts [][]byte) *media.Unit {
	if r.video == nil || r.video.Track().Codec != codec {
		r.video = media.NewVideo(codec, nil)
	}
	packets, err := media.Packetize(codec, parts)
	unit := &media.Unit{Packets: packets}
	isPicture := false
	if err == nil {
		isPicture, err = r.video.Prepare(unit)
	}
	r.CheckPicture(unit, isPicture, err)
	if !isPicture || err != nil {
		return nil
	}
	return unit
}

// picture delivers a picture, if it could be prepared, and then its metadata.
func (r *Receiver) picture(unit *media.Unit, p *vendorin.Payload) {
	at := r.Now()
	if r.Pacer != nil {
		rate := 0.0
		if unit != nil {
			rate = unit.Track.FrameRate
		}
		at = r.Pacer.awaitPicture(p, rate)
	}
	if unit != nil && r.Options.Video {
		earliest := r.latest.Add(time.Millisecond)
		if r.epoch.IsZero() {
			r.epoch = at
		} else if at.Before(earliest) {
			at = earliest // Pictures that arrive together still need different timestamps.
		}
		r.latest = at
		unit.Time = at
		unit.Timestamp = uint32(at.Sub(r.epoch).Microseconds() * 9 / 100)
		r.Sink.Unit(unit)
	}
	r.DeliverPayload(p, Moment{Time: at, OfVideo: true})
}

// CarrierOf returns the carrier of the metadata in a codec's headers, or 0 if there is none.
func CarrierOf(codec media.Codec) vendorin.Carrier {
	switch codec {
	case media.H264:
		return vendorin.H264
	case media.MPEG4:
		return vendorin.MPEG4
	default:
		return 0
	}
}
