package source

import (
	"cmp"
	"errors"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

var errNoPictures = errors.New("the source sends data, but no pictures")

// A videoWatch is a Sink that fails a source whose video arrives and is of no use.
type videoWatch struct {
	Sink
	options Options
	fail    func(error)

	mutex sync.Mutex
	// timer finds a source that sends neither pictures nor damaged ones. A file has none, as it may pause.
	timer       *time.Timer
	lastPicture time.Time
	// While fault is set, every picture since firstFault has been lost. keyFault is the same for key frames.
	firstFault, firstKeyFault time.Time
	fault, keyFault           error
	// mayLoseKey says that the last key frame was good, so that the loss of one is no failure.
	mayLoseKey bool
}

func newVideoWatch(sink Sink, address Address, options Options, fail func(error)) *videoWatch {
	w := &videoWatch{Sink: sink, options: options, fail: fail}
	if address.Path() == "" {
		w.timer = time.AfterFunc(time.Hour, w.checkPictures)
	}
	return w
}

// longestPause is more than a silent source is given, which says more about itself.
func (w *videoWatch) longestPause() time.Duration {
	return endpoint.FirstWait(w.options.Timeout) + 2*max(w.options.Timeout, DefaultTimeout)
}

func (w *videoWatch) stop() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.timer != nil {
		w.timer.Stop()
		w.timer = nil
	}
}

func (w *videoWatch) Connected(audio *media.Track) {
	w.mutex.Lock()
	w.lastPicture = time.Now()
	w.mutex.Unlock()
	w.checkPictures()
	w.Sink.Connected(audio)
}

func (w *videoWatch) checkPictures() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	left := w.longestPause() - time.Since(w.lastPicture)
	switch {
	case w.timer == nil:
	case left > 0:
		w.timer.Reset(left)
	default:
		w.fail(unusable(cmp.Or(w.fault, errNoPictures), w.options.UDP))
	}
}

func (w *videoWatch) Unit(u *media.Unit) {
	if u.Track.Codec != media.Audio {
		w.notePicture(u)
	}
	w.Sink.Unit(u)
}

func (w *videoWatch) notePicture(u *media.Unit) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.lastPicture = time.Now()
	w.fault = nil
	if IsEntry(u) {
		w.keyFault = nil
		w.mayLoseKey = true
	}
	w.checkFaults()
}

func (w *videoWatch) Damaged(err error) {
	fault, isPicture := errors.AsType[delivery.PictureError](err)
	if isPicture {
		w.noteFault(fault)
	}
	// The track has reported these already.
	if !isPicture || !errors.Is(err, delivery.ErrPacketsLost) {
		w.Sink.Damaged(err)
	}
}

func (w *videoWatch) noteFault(fault delivery.PictureError) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.fault == nil {
		w.firstFault = time.Now()
	}
	w.fault = fault.Cause
	switch {
	case !fault.IsKey:
	case w.keyFault == nil:
		w.firstKeyFault = time.Now()
		w.keyFault = fault.Cause
	default:
		w.mayLoseKey = false
	}
	w.checkFaults()
}

func (w *videoWatch) checkFaults() {
	switch {
	case w.keyFault != nil && !w.mayLoseKey && time.Since(w.firstKeyFault) > w.options.Timeout:
		w.fail(unusable(w.keyFault, w.options.UDP))
	case w.fault != nil && time.Since(w.firstFault) > w.options.Timeout:
		w.fail(unusable(w.fault, w.options.UDP))
	}
}
