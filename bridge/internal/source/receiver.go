package source

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// pacedPiece is smaller than any record, so that paced text arrives record by record.
const pacedPiece = 32

// A receiver hands the content of one connection or file to a Sink.
type receiver struct {
	options Options
	sink    Sink
	// offline says that the time of reading means nothing.
	offline bool
	// pacer is set for a recording that plays as if it were live.
	pacer *pacer

	// The pictures of a byte stream, which have no timestamps of their own.
	video         *media.Video
	epoch, latest time.Time
}

func (r *receiver) now() time.Time {
	if r.offline {
		return time.Time{}
	}
	return time.Now()
}

func (r *receiver) payload(p *vendorin.Payload, at Moment) {
	if r.options.Format.Carriers&p.Carrier != 0 {
		r.sink.Payload(p, at)
	}
}

func (r *receiver) text(data []byte, end bool) {
	for len(data) > 0 || end {
		n := len(data)
		if r.pacer != nil {
			n = min(n, pacedPiece)
		}
		p := vendorin.Payload{Carrier: vendorin.Stream, Data: data[:n], End: end && n == len(data)}
		if r.pacer != nil {
			r.pacer.awaitFrames(&p)
		}
		r.payload(&p, Moment{Time: r.now()})
		data = data[n:]
		end = end && !p.End
	}
}

func (r *receiver) jpeg(picture []byte) {
	var unit *media.Unit
	if r.options.Video {
		unit = r.prepare(media.JPEG, [][]byte{picture})
	}
	r.picture(unit, &vendorin.Payload{Carrier: vendorin.JPEG, Data: picture, End: true})
}

func (r *receiver) frame(codec media.Codec, parts [][]byte) {
	unit := r.prepare(codec, parts)
	r.picture(unit, &vendorin.Payload{Carrier: carrierOf(codec), Data: r.video.Headers, End: true})
	r.video.Headers = r.video.Headers[:0]
}

func (r *receiver) prepare(codec media.Codec, parts [][]byte) *media.Unit {
	if r.video == nil || r.video.Track().Codec != codec {
		r.video = media.NewVideo(codec, nil)
	}
	packets, err := media.Packetize(codec, parts)
	unit := &media.Unit{Packets: packets}
	isPicture := false
	if err == nil {
		isPicture, err = r.video.Prepare(unit)
	}
	r.judge(unit, isPicture, err)
	if !isPicture || err != nil {
		return nil
	}
	return unit
}

// picture delivers a picture, if it could be prepared, and then its metadata.
func (r *receiver) picture(unit *media.Unit, p *vendorin.Payload) {
	at := r.now()
	if r.pacer != nil {
		rate := 0.0
		if unit != nil {
			rate = unit.Track.FrameRate
		}
		at = r.pacer.awaitPicture(p, rate)
	}
	if unit != nil && r.options.Video {
		if r.epoch.IsZero() {
			r.epoch = at
		} else if earliest := r.latest.Add(time.Millisecond); at.Before(earliest) {
			at = earliest // Pictures that arrive together still need different timestamps.
		}
		r.latest = at
		unit.Time = at
		unit.Timestamp = uint32(at.Sub(r.epoch).Microseconds() * 9 / 100)
		r.sink.Unit(unit)
	}
	r.payload(p, Moment{at, true})
}

func carrierOf(codec media.Codec) vendorin.Carrier {
	switch codec {
	case media.H264:
		return vendorin.H264
	case media.MPEG4:
		return vendorin.MPEG4
	default:
		return 0
	}
}
