package live

import (
	"cmp"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// firstFrameWait is how long data may come without a frame before the format is doubted.
const firstFrameWait = 10 * time.Second

// A silenceWatch notices metadata that does not come although its source is connected.
type silenceWatch struct {
	// limit is zero for a format that may be silent for ever.
	limit time.Duration
	// since is the time of the last frame, or of the source's last change.
	since  time.Time
	silent bool

	firstData time.Time
	hasFrames bool
}

// reset reports whether it has ended a silence.
func (w *silenceWatch) reset() bool {
	was := w.silent
	w.silent = false
	w.since = time.Now()
	return was
}

// hasBegun reports true once for each silence.
func (w *silenceWatch) hasBegun() bool {
	if w.silent || w.limit == 0 || w.since.IsZero() || time.Since(w.since) < w.limit {
		return false
	}
	w.silent = true
	return true
}

// doubtsFormat reports whether text has come for long without one frame in it.
func (w *silenceWatch) doubtsFormat(p *vendorin.Payload, frames int) bool {
	w.hasFrames = w.hasFrames || frames > 0
	if w.hasFrames || p.Carrier != vendorin.Stream || len(p.Data) == 0 {
		return false
	}
	w.firstData = cmp.Or(w.firstData, time.Now())
	return time.Since(w.firstData) > firstFrameWait
}
