package web

import (
	"bytes"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	keptEvents = 50
	// longestRecord is as much of a vendor's record as is shown.
	longestRecord = 16 << 10
	// viewerBacklog is a few seconds. A viewer further behind is dropped, and its page reconnects.
	viewerBacklog = 128
)

// A Monitor shows one camera to the page. With nobody watching, it only keeps
// the last events. The zero value is ready.
type Monitor struct {
	// Hide, if set before the first record, takes secrets out of records.
	Hide func(string) string

	watched atomic.Bool

	mutex   sync.Mutex
	viewers []chan update
	events  []metadata.Event
	// record is what the source has sent since its last frame.
	record []byte
	closed bool
}

// An update is a video frame, or a document with the record that it was made of.
type update struct {
	unit             *media.Unit
	time             time.Time
	record, document []byte
}

// IsWatched reports whether a page shows the camera.
func (m *Monitor) IsWatched() bool {
	return m.watched.Load()
}

// Unit shows a frame of video.
func (m *Monitor) Unit(u *media.Unit) {
	if !m.watched.Load() {
		return
	}
	copied := *u
	copied.Packets = slices.Clone(u.Packets)
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.show(update{unit: &copied, time: u.Time})
}

// Record notes a piece of what the source has sent.
func (m *Monitor) Record(piece []byte) {
	if !m.watched.Load() {
		return
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.record = append(m.record, piece[:min(len(piece), longestRecord-len(m.record))]...)
}

// Skip stands for Document where that is not sent. It forgets its record.
func (m *Monitor) Skip(decoded bool) {
	if !decoded || !m.watched.Load() {
		return
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.record = m.record[:0]
}

// Document shows a document with the video of the given time. Decoded says
// that it was made of a record, and not by a timer.
func (m *Monitor) Document(d *metadata.Document, at time.Time, decoded bool) {
	if len(d.Events) == 0 && !m.watched.Load() {
		return
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	newest := d.Events[max(len(d.Events)-keptEvents, 0):]
	m.events = slices.Delete(m.events, 0, max(len(m.events)+len(newest)-keptEvents, 0))
	m.events = append(m.events, newest...)
	if len(m.viewers) == 0 {
		return
	}
	u := update{time: at, document: d.Append(nil)}
	if decoded {
		u.record = bytes.Clone(m.record)
		m.record = m.record[:0]
	}
	if m.Hide != nil {
		u.record = []byte(m.Hide(string(u.record)))
	}
	m.show(u)
}

func (m *Monitor) show(u update) {
	m.dropViewers(func(viewer chan update) bool {
		select {
		case viewer <- u:
			return false
		default:
			return true
		}
	})
}

func (m *Monitor) dropViewers(chosen func(chan update) bool) {
	m.viewers = slices.DeleteFunc(m.viewers, func(viewer chan update) bool {
		drop := chosen(viewer)
		if drop {
			close(viewer)
		}
		return drop
	})
	if len(m.viewers) == 0 {
		m.record = nil
	}
	m.watched.Store(len(m.viewers) > 0)
}

// watch starts with a document of the last events.
func (m *Monitor) watch() (updates <-chan update, stop func()) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	own := make(chan update, viewerBacklog)
	own <- update{time: time.Now(), document: (&metadata.Document{Events: m.events}).Append(nil)}
	m.viewers = append(m.viewers, own)
	m.dropViewers(func(chan update) bool { return m.closed })
	return own, func() {
		m.mutex.Lock()
		defer m.mutex.Unlock()
		m.dropViewers(func(viewer chan update) bool { return viewer == own })
	}
}

// Close sends the viewers away.
func (m *Monitor) Close() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.closed = true
	m.dropViewers(func(chan update) bool { return true })
}
