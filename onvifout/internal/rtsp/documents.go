package rtsp

import (
	"bytes"
	"compress/gzip"
	"slices"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	// signOfLife is how often an empty document is sent when the selection leaves nothing.
	signOfLife = 900 * time.Millisecond
	// mostAhead allows for video that comes a little early.
	mostAhead = time.Second
	// maxMissedDeletes is as many tracks as can be live, and so known to a reader.
	maxMissedDeletes = 10000
)

// compressors and renderings are large, so cameras share them.
var (
	compressors = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}
	renderings  = sync.Pool{New: func() any { return &rendering{} }}
)

// A rendering is one document as the bytes of the metadata track.
type rendering struct {
	xml        []byte
	compressed bytes.Buffer
}

// render reports whether the selection has left the document any content.
func (r *rendering) render(d *metadata.Document, selection *metadata.Selection) (filled bool) {
	r.compressed.Reset()
	r.xml, filled = d.AppendSelection(r.xml[:0], selection)
	return filled
}

// bytesFor returns the form that a sender's session has negotiated.
func (r *rendering) bytesFor(sender *rtpSender) []byte {
	if sender.encoding != gzipEncoding {
		return r.xml
	}
	if r.compressed.Len() == 0 {
		compressor, _ := compressors.Get().(*gzip.Writer)
		defer compressors.Put(compressor)
		compressor.Reset(&r.compressed)
		_, _ = compressor.Write(r.xml) // A buffer takes anything.
		compressor.Close()
	}
	return r.compressed.Bytes()
}

// missedDocuments is what a slow reader must still be told of the documents that it has lost.
type missedDocuments struct {
	events  events.Missed
	deleted []int
}

func (m *missedDocuments) add(d *metadata.Document) {
	for _, e := range d.Events {
		m.events.Add(&e, false)
	}
	if d.Scene != nil && len(m.deleted) < maxMissedDeletes {
		m.deleted = append(m.deleted, d.Scene.Deleted...)
	}
}

func (m *missedDocuments) take(at time.Time) *metadata.Document {
	d := &metadata.Document{Time: at}
	for _, e := range m.events.Take() {
		d.Events = append(d.Events, *e)
	}
	if len(m.deleted) > 0 {
		d.Scene = &metadata.Scene{Deleted: m.deleted}
	}
	m.deleted = nil
	return d
}

// Publish sends a document to the readers and its events to the broker. Both
// happen under one lock, so a new reader gets each change once: in its
// initial states or as an event. Taken is the time of a frame's picture.
func (s *Stream) Publish(d *metadata.Document, taken time.Time) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	now := time.Now()
	defer s.releasePicture(now)
	// The camera's own events come without a time. A document of `max_rate:` has one, though it may have no frame.
	isDated := d.Scene != nil || !d.Time.IsZero()
	if isDated {
		s.sceneAge = max(now.Sub(taken), -mostAhead)
	}
	s.sendStates()
	if len(d.Events) > 0 {
		s.config.Broker.Publish(d.Events)
	}
	if isDated {
		s.sceneTime = d.Time
	}
	if !s.hasMetadataReader() {
		return
	}

	document, _ := renderings.Get().(*rendering)
	defer renderings.Put(document)
	filled := document.render(d, &s.layout.Selection)
	if !filled && now.Sub(s.lastSent) < signOfLife {
		return
	}
	s.lastSent = now
	at, timestamp := s.placeDocument(now)
	for _, r := range s.readers {
		if r.senders[Metadata] != nil && (r.needsStates || !r.writeDocument(document, timestamp, at)) {
			r.needsStates = true
			r.missed.add(d)
			s.config.Losses.Note(loss.SlowReader, r.client)
		}
	}
}

// HasMetadataReader reports whether a client plays the metadata track.
func (s *Stream) HasMetadataReader() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.hasMetadataReader()
}

func (s *Stream) hasMetadataReader() bool {
	return slices.ContainsFunc(s.readers, func(r *reader) bool { return r.senders[Metadata] != nil })
}

// placeDocument returns the instant that a document sent now stands for, and its timestamp. Neither goes back.
func (s *Stream) placeDocument(now time.Time) (time.Time, uint32) {
	if at := now.Add(-s.sceneAge); at.After(s.lastDocument) {
		s.lastDocument = at
	}
	return s.lastDocument, s.tracks[Metadata].timestampAt(s.lastDocument, metadataClockRate)
}

// Synchronize repeats the current states to the readers of a profile, or of all if token is empty.
func (s *Stream) Synchronize(token string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, p := range s.playbacks {
		switch {
		case token != "" && p.profile != token || p.senders[Metadata] == nil:
		case p.reader != nil:
			p.reader.needsStates = true
		default:
			s.groups[Metadata].reader.needsStates = true
		}
	}
	s.sendStates()
}

// sendStates brings up to date the readers that need it and have room.
func (s *Stream) sendStates() {
	for _, r := range s.readers {
		if !r.needsStates || r.senders[Metadata] == nil || !r.enqueue(videoBacklog, func(b []byte) []byte { return b }) {
			continue
		}
		d := r.missed.take(s.sceneTime)
		d.Events = append(d.Events, s.config.Broker.States()...)
		var document rendering
		document.render(d, &s.layout.Selection)
		at, timestamp := s.placeDocument(time.Now())
		r.needsStates = !r.writeDocument(&document, timestamp, at)
	}
}
