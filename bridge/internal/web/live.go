package web

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
)

// The kinds of message in a live stream.
const (
	kindCodec    = 'C' // the MIME type of the fragments that follow
	kindFragment = 'V' // fMP4, the initialisation first
	kindPicture  = 'J'
	kindRecord   = 'R' // what the next document was made of
	kindDocument = 'D'
	kindStates   = 'S' // of the lines and zones, in JSON, after a document that has changed them
)

// A liveWriter writes the stream that only the page reads. Times are seconds
// on the timeline of the fMP4, which starts shortly before the request.
//
//	kind u8 | time f64 | length u32 | content
type liveWriter struct {
	out   *bufio.Writer
	epoch time.Time
	muxer muxer
	rules RuleSet
	// states are the last that were written.
	states []rules.State
}

func (s *Server) serveLive(w http.ResponseWriter, r *http.Request) {
	monitor := s.config.Bridge.Monitor(r.PathValue("camera"))
	set := s.config.Bridge.RuleSet(r.PathValue("camera"))
	if monitor == nil || set == nil {
		http.NotFound(w, r)
		return
	}
	updates, stop := monitor.watch()
	defer stop()
	w.Header().Set("Content-Type", "application/octet-stream")
	live := &liveWriter{out: bufio.NewWriter(w), epoch: time.Now().Add(-time.Minute), rules: set}
	for {
		select {
		case next, open := <-updates:
			if !open || live.write(next) != nil || http.NewResponseController(w).Flush() != nil {
				return
			}
		case <-r.Context().Done():
			return
		}
	}
}

func (l *liveWriter) write(u update) error {
	at := u.time.Sub(l.epoch)
	switch {
	case u.unit == nil:
		l.message(kindRecord, at, u.record)
		l.message(kindDocument, at, u.document)
		l.writeStates(at)
	case u.unit.Track.Codec == media.JPEG:
		if parts, err := media.Depacketize(u.unit); err == nil {
			l.message(kindPicture, at, parts[0])
		}
	case u.unit.Track.Codec == media.H264:
		l.muxer.write(u.unit, at, func(kind byte, content []byte) { l.message(kind, at, content) })
	}
	return l.out.Flush()
}

func (l *liveWriter) writeStates(at time.Duration) {
	_, _, states := l.rules.Rules()
	if !slices.Equal(states, l.states) {
		l.states = states
		text, _ := json.Marshal(states) // It has only plain fields.
		l.message(kindStates, at, text)
	}
}

func (l *liveWriter) message(kind byte, at time.Duration, content []byte) {
	if len(content) > 0 {
		head := binary.BigEndian.AppendUint64([]byte{kind}, math.Float64bits(at.Seconds()))
		_, _ = l.out.Write(binary.BigEndian.AppendUint32(head, uint32(len(content)))) // Flush returns the error.
		_, _ = l.out.Write(content)
	}
}
