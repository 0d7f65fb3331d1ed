package rtsp

import (
	"bytes"
	"compress/gzip"
	"slices"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// signOfLife is how often an empty document is sent when the selection leaves nothing.
const signOfLife = 900 * time.Millisecond

// compressors and writers are large, so cameras share them.
var (
	compressors = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}
	writers     = sync.Pool{New: func() any { return &documentWriter{} }}
)

// A documentWriter turns documents into the bytes of the metadata track.
type documentWriter struct {
	xml        []byte
	compressed bytes.Buffer
}

// render returns the document, valid until the next call, and whether it has any content.
func (w *documentWriter) render(d *metadata.Document, layout *Layout) ([]byte, bool) {
	var filled bool
	if w.xml, filled = d.AppendSelection(w.xml[:0], &layout.Selection); !layout.Gzip {
		return w.xml, filled
	}
	compressor, _ := compressors.Get().(*gzip.Writer)
	defer compressors.Put(compressor)
	w.compressed.Reset()
	compressor.Reset(&w.compressed)
	_, _ = compressor.Write(w.xml) // A buffer takes anything.
	compressor.Close()
	return w.compressed.Bytes(), filled
}

// Publish sends a document to the readers and its events to the broker. Both
// happen under one lock, so a new reader gets each change once: in its
// initial states or as an event.
func (s *Stream) Publish(d *metadata.Document) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.sendStates()
	if len(d.Events) > 0 {
		s.config.Broker.Publish(d.Events)
	}
	if !slices.ContainsFunc(s.readers, func(r *reader) bool { return r.lanes[Metadata] != nil }) {
		return
	}

	writer, _ := writers.Get().(*documentWriter)
	defer writers.Put(writer)
	now := time.Now()
	document, filled := writer.render(d, &s.layout)
	if !filled && now.Sub(s.lastSent) < signOfLife {
		return
	}
	s.lastSent = now
	timestamp := s.tracks[Metadata].timestampAt(now, metadataClockRate)
	for _, r := range s.readers {
		if r.lanes[Metadata] != nil && (r.needsStates || !r.writeDocument(document, timestamp, now)) {
			r.needsStates = true
			s.dropped++
		}
	}
}

// Synchronize repeats the current states to the readers of a profile, or of all if token is empty.
func (s *Stream) Synchronize(token string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, m := range s.members {
		switch {
		case token != "" && m.profile != token || m.lanes[Metadata] == nil:
		case m.reader != nil:
			m.reader.needsStates = true
		default:
			s.groups[Metadata].reader.needsStates = true
		}
	}
	s.sendStates()
}

// sendStates brings up to date the readers that need it and have room.
func (s *Stream) sendStates() {
	for _, r := range s.readers {
		if !r.needsStates || r.lanes[Metadata] == nil || !r.enqueue(videoBacklog, func(b []byte) []byte { return b }) {
			continue
		}
		now := time.Now()
		document, _ := new(documentWriter).render(&metadata.Document{Events: s.config.Broker.States()}, &s.layout)
		r.needsStates = !r.writeDocument(document, s.tracks[Metadata].timestampAt(now, metadataClockRate), now)
	}
}
