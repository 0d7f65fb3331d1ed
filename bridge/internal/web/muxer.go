package web

import (
	"fmt"
	"slices"
	"time"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4/seekablebuffer"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/mp4/codecs"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

const timeScale = 90000

// A muxer puts H.264 in fMP4, a frame to a fragment. After any trouble it
// waits for the next key frame.
type muxer struct {
	track *media.Track
	order *h264.DTSExtractor
	// held waits for the next frame, which tells its duration.
	held     *fmp4.Sample
	heldTime int64
	sequence uint32
}

func (m *muxer) write(u *media.Unit, at time.Duration, emit func(kind byte, content []byte)) {
	if u.Track != m.track || u.Lost {
		m.order = nil
	}
	if m.order == nil && (!u.Key || u.Track.Width == 0) {
		return
	}
	if m.mux(u, at.Microseconds()*timeScale/1e6, emit) != nil {
		m.order = nil
	}
}

func (m *muxer) mux(u *media.Unit, shown int64, emit func(byte, []byte)) error {
	if m.order == nil {
		if err := m.start(u.Track, emit); err != nil {
			return err
		}
	}
	units, err := media.Depacketize(u)
	if err != nil {
		return err
	}
	if u.Key {
		units = slices.Concat(u.Track.Parameters, units)
	}
	decoded, err := m.order.Extract(units, shown)
	if err != nil {
		return err
	}
	sample := &fmp4.Sample{PTSOffset: int32(shown - decoded), IsNonSyncSample: !u.Key}
	sample.Payload, err = h264.AVCC(units).Marshal()
	if err != nil {
		return err
	}
	held := m.held
	heldTime := m.heldTime
	m.held = sample
	m.heldTime = decoded
	if held == nil || decoded <= heldTime || heldTime < 0 {
		return nil
	}

	m.sequence++
	held.Duration = uint32(decoded - heldTime)
	part := fmp4.Part{SequenceNumber: m.sequence, Tracks: []*fmp4.PartTrack{{ID: 1, BaseTime: uint64(heldTime), Samples: []*fmp4.Sample{held}}}}
	var out seekablebuffer.Buffer
	err = part.Marshal(&out)
	if err == nil {
		emit(kindFragment, out.Bytes())
	}
	return err
}

func (m *muxer) start(track *media.Track, emit func(byte, []byte)) error {
	sps := track.Parameters[0]
	pps := track.Parameters[1]
	var out seekablebuffer.Buffer
	if err := (fmp4.Init{Tracks: []*fmp4.InitTrack{{ID: 1, TimeScale: timeScale, Codec: &codecs.H264{SPS: sps, PPS: pps}}}}).Marshal(&out); err != nil {
		return err
	}
	*m = muxer{track: track, order: &h264.DTSExtractor{}}
	m.order.Initialize()
	emit(kindCodec, fmt.Appendf(nil, `video/mp4; codecs="avc1.%x"`, sps[1:4]))
	emit(kindFragment, out.Bytes())
	return nil
}
