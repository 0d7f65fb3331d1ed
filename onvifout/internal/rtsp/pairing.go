package rtsp

import "time"

const (
	// A document follows its picture if it comes within longestGap.
	longestGap = 5 * time.Millisecond
	// longestHold is the longest time between pictures that wait for their documents.
	longestHold = 250 * time.Millisecond
	// Pictures wait once leastStreak in a row have been followed. Each that waits in vain doubles that, up to maxDoublings times.
	leastStreak  = 25
	maxDoublings = 10
)

// A pairing learns whether each picture's document comes right behind it. If so, the picture
// waits for it, and a reader gets both in one write. A timer would cost more than that saves,
// so a picture whose document fails to come goes out with the next picture or document.
type pairing struct {
	// pictureAt is when the last picture came.
	pictureAt time.Time
	// isOpen says that no document has come since, and isHeld that the picture waits.
	isOpen, isHeld    bool
	streak, doublings int
}

// notePicture reports whether the picture is to wait.
func (p *pairing) notePicture(now time.Time) bool {
	if p.isOpen {
		p.noteMiss()
	}
	p.isHeld = p.streak >= leastStreak<<p.doublings && now.Sub(p.pictureAt) <= longestHold
	p.isOpen = true
	p.pictureAt = now
	return p.isHeld
}

func (p *pairing) noteDocument(now time.Time) {
	switch gap := now.Sub(p.pictureAt); {
	case !p.isOpen:
	case gap <= longestGap:
		p.streak = min(p.streak+1, leastStreak<<maxDoublings)
	case gap <= 4*longestGap:
		p.streak = 0 // A busy machine does this now and then.
	default:
		p.noteMiss()
	}
	p.isOpen = false
}

func (p *pairing) noteMiss() {
	p.streak = 0
	if p.isHeld {
		p.doublings = min(p.doublings+1, maxDoublings)
	}
}

// SkipDocument sends the picture that waits for a document which is not sent.
func (s *Stream) SkipDocument() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.releasePicture(time.Now())
}

func (s *Stream) releasePicture(now time.Time) {
	s.pairing.noteDocument(now)
	for _, r := range s.readers {
		r.release()
	}
}
