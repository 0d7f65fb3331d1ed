package rtsp

import (
	"math"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

const (
	// A reader this far behind loses frames. Metadata has more room, so that
	// alarms outlast video.
	videoBacklog    = 2 << 20
	metadataBacklog = 16 << 20
)

// batches are shared, so that an idle reader holds no memory.
var batches = sync.Pool{New: func() any { return new([]byte) }}

// A reader is the queue of one destination. Its senders are guarded by the
// stream's mutex. What cannot be sent at once is left to a goroutine of its own.
type reader struct {
	senders [slotCount]*rtpSender
	output  output
	fail    func()
	// client names the destination in the log.
	client string
	log    zerolog.Logger
	clock  virtual.SystemClock
	// needsStates says that the reader is new, or has missed documents.
	needsStates bool
	missed      missedDocuments
	// isHolding keeps the queue back until the document of its last picture is there.
	isHolding bool

	mutex   sync.Mutex
	pending *[]byte
	// busy says that the queue is being emptied, or may not be yet.
	busy, stopped bool
}

func (s *Stream) newReader(client string, senders [slotCount]*rtpSender, out output, fail func()) *reader {
	return &reader{client: client, log: s.config.Log, clock: s.config.Clock, senders: senders, output: out, fail: fail, needsStates: true, busy: true}
}

func (r *reader) start() {
	go r.drain()
}

func (r *reader) drain() {
	defer panics.Contain(r.log, r.fail)
	for {
		r.mutex.Lock()
		batch := r.pending
		r.pending = nil
		r.busy = batch != nil
		r.mutex.Unlock()
		if batch == nil {
			return
		}

		err := r.output.send(*batch)
		recycle(batch)
		if err != nil {
			r.fail()
			return
		}
	}
}

func recycle(batch *[]byte) {
	*batch = (*batch)[:0]
	if cap(*batch) <= videoBacklog {
		batches.Put(batch)
	}
}

// stop drops what is queued.
func (r *reader) stop() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.stopped = true
	r.pending = nil
}

// enqueue lets fill append to the queue, unless the backlog is over limit.
func (r *reader) enqueue(limit int, fill func([]byte) []byte) bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.stopped {
		return true
	}
	if r.pending == nil {
		r.pending, _ = batches.Get().(*[]byte)
	}
	// The batch being written does not count, or a large picture would cost the next.
	if len(*r.pending) > limit {
		return false
	}
	*r.pending = fill(*r.pending)
	if !r.busy && !r.isHolding && len(*r.pending) > 0 {
		r.flush()
	}
	return true
}

// release sends what has been held.
func (r *reader) release() {
	if r.isHolding {
		r.isHolding = false
		r.enqueue(math.MaxInt, func(b []byte) []byte { return b })
	}
}

// flush spares a reader that keeps up the cost of waking a goroutine.
func (r *reader) flush() {
	accepted, finished := r.output.trySend(*r.pending)
	if finished {
		recycle(r.pending)
		r.pending = nil
		return
	}
	if accepted {
		*r.pending = (*r.pending)[:0]
	}
	r.busy = true
	r.start()
}

// writeUnit reports false if the reader has no room for the unit.
func (r *reader) writeUnit(sender *rtpSender, u *media.Unit, timestamp uint32) bool {
	sender.decodable = r.enqueue(videoBacklog, func(b []byte) []byte {
		if u.Lost {
			sender.sequence++ // The gap tells the decoder.
		}
		for _, p := range u.Packets {
			b = sender.appendPacket(b, timestamp, p.Marker, extension{p.ExtensionProfile, p.GetExtension(0)}, p.Payload)
		}
		return sender.appendReport(b, timestamp, r.clock.At(u.Time))
	})
	return sender.decodable
}

// writeDocument reports false if the reader has no room for the document.
func (r *reader) writeDocument(rendered *rendering, timestamp uint32, at time.Time) bool {
	sender := r.senders[Metadata]
	r.isHolding = false
	return r.enqueue(metadataBacklog, func(b []byte) []byte {
		document := rendered.bytesFor(sender)
		left := len(document)
		for piece := range slices.Chunk(document, media.MaxPayload) {
			left -= len(piece)
			b = sender.appendPacket(b, timestamp, left == 0, extension{}, piece)
		}
		return sender.appendReport(b, timestamp, r.clock.At(at))
	})
}
