package scene

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
)

// A limiter chooses the documents that get a frame, so that there is one an interval on average.
type limiter struct {
	// interval is zero if there is no limit.
	interval time.Duration
	// next is the earliest instant of the next frame.
	next clock.Instant
	// pace is that of the records which tell of objects.
	pace pace
}

func (l *limiter) setInterval(interval time.Duration) {
	l.next += clock.Instant(interval - l.interval)
	if l.interval == 0 {
		*l = limiter{}
	}
	l.interval = interval
}

// admitNews reports whether a record that tells of objects is sent.
func (l *limiter) admitNews(now clock.Instant) bool {
	l.pace.note(now, true)
	return now >= l.next
}

// nextRepeat returns the first instant, from now on, for a frame of the objects last seen. It
// keeps clear of the source's next record, whose boxes would else lose their turn and their time.
func (l *limiter) nextRepeat(now clock.Instant) clock.Instant {
	at := max(now, l.next)
	expected := l.pace.last.Add(l.pace.usual)
	overdue := expected.Add(min(l.pace.usual, l.interval))
	if at.Add(l.interval) > expected && at < overdue {
		return overdue
	}
	return at
}

// noteFrame lets the next frame make up for the wait for this one's record. Without that, 25
// a second would become 8.3 and not 10. A pause earns nothing, so no burst follows it.
func (l *limiter) noteFrame(now clock.Instant) {
	late := time.Duration(now - l.next)
	if late < 0 || late >= 2*l.interval {
		late = 0
	}
	l.next = now.Add(l.interval - min(late, l.pace.usual, l.interval*3/4))
}
