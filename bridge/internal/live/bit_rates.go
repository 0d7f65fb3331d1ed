package live

import (
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	// ratePeriod spans several key frames.
	ratePeriod   = 10 * time.Second
	samplePeriod = time.Second
)

// sampleBuffers are large, so cameras share them.
var sampleBuffers = sync.Pool{New: func() any { return new([]byte) }}

// bitRates measures a camera's main video, and estimates the XML that a reader of all its metadata would get.
type bitRates struct {
	video *videoCount
	// frame and event are the sizes of a document without its events, and of one event.
	frame, event  sampledSize
	metadataBytes uint64
	// isBrief says that the frames lack what a reader would get, and so are no samples.
	isBrief bool
	// totals has one for each second of the ratePeriod.
	totals []byteTotals
}

type byteTotals struct {
	time            time.Time
	video, metadata uint64
}

// A sampledSize spares writing XML that nobody may read: one sample stands for all of its kind for a second.
type sampledSize struct {
	bytes int
	time  time.Time
}

func (s *sampledSize) isDue(now time.Time) bool {
	return now.Sub(s.time) >= samplePeriod
}

func (s *sampledSize) of(now time.Time, write func([]byte) []byte) int {
	if s.isDue(now) {
		buffer, _ := sampleBuffers.Get().(*[]byte)
		*buffer = write((*buffer)[:0])
		*s = sampledSize{bytes: len(*buffer), time: now}
		sampleBuffers.Put(buffer)
	}
	return s.bytes
}

// note takes each document that is sent, of which there is at least one a second.
func (r *bitRates) note(d *metadata.Document, now time.Time) {
	if len(r.totals) == 0 || now.Sub(r.totals[len(r.totals)-1].time) >= samplePeriod {
		r.totals = append(r.totals, byteTotals{time: now, video: r.video.bytes.Load(), metadata: r.metadataBytes})
	}
	for now.Sub(r.totals[0].time) > ratePeriod {
		r.totals = r.totals[1:]
	}

	bare := metadata.Document{Time: d.Time, Scene: d.Scene}
	switch {
	case d.Scene == nil:
		var envelope [256]byte
		r.metadataBytes += uint64(len(bare.Append(envelope[:0])))
	case r.isBrief && len(d.Scene.Objects) > 0:
		r.metadataBytes += uint64(r.frame.bytes)
	default:
		r.metadataBytes += uint64(r.frame.of(now, bare.Append))
	}
	if len(d.Events) > 0 {
		r.metadataBytes += uint64(len(d.Events) * r.event.of(now, d.Events[0].Append))
	}
}

func (r *bitRates) report(status *web.Camera) {
	if len(r.totals) < 2 {
		return
	}
	first, last := r.totals[0], r.totals[len(r.totals)-1]
	seconds := last.time.Sub(first.time).Seconds()
	status.BitRates = web.BitRates{
		Video:    int(float64(last.video-first.video) * 8 / seconds),
		Metadata: int(float64(last.metadata-first.metadata) * 8 / seconds),
	}
}
