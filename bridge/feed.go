package bridge

import (
	"cmp"
	"context"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	shortestBackoff = 250 * time.Millisecond
	// longestBackoff counts from the start of an attempt, so video is back within ten seconds.
	longestBackoff = 4 * time.Second
	// steadyAfter is how long a connection must last to reset the back-off.
	steadyAfter = 10 * time.Second
	// probation is how long a silent source that has failed before must last to count as back.
	probation = time.Second
)

// A feed keeps one source connected, for the links of one or more cameras.
type feed struct {
	address source.Address
	options source.Options
	cancel  context.CancelFunc
	done    chan struct{}
	// attempt ends the current connection.
	attempt atomic.Pointer[context.CancelCauseFunc]

	mutex     sync.Mutex
	links     []*link
	connected bool
	failure   error
	// onProbation is set while a connection does not count yet.
	onProbation *time.Timer
}

func (f *feed) run(ctx context.Context) {
	defer close(f.done)
	for backoff := shortestBackoff; ; backoff = min(2*backoff, longestBackoff) {
		began := time.Now()
		err := f.connect(ctx)
		if ctx.Err() != nil {
			return
		}
		f.lost(err)
		if time.Since(began) > steadyAfter {
			backoff = shortestBackoff
		}
		// Jitter keeps the cameras behind one failed switch from returning in step.
		wait := max(backoff-time.Since(began), shortestBackoff)
		select {
		case <-time.After(wait - rand.N(wait/4)):
		case <-ctx.Done():
			return
		}
	}
}

func (f *feed) connect(ctx context.Context) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	f.attempt.Store(&cancel)
	err := source.Run(ctx, f.address, f.options, f)
	return cmp.Or(context.Cause(ctx), err)
}

// hangUp ends the connection, for a reason that only a decoder can see.
func (f *feed) hangUp(cause error) {
	if cancel := f.attempt.Load(); cancel != nil {
		(*cancel)(cause)
	}
}

func (f *feed) lost(err error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.connected = false
	f.failure = err
	f.onProbation = nil
	for _, l := range f.links {
		l.lost(err)
	}
}

func (f *feed) each(tell func(*link)) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for _, l := range f.links {
		tell(l)
	}
}

// Connected is not believed at once after a failure, or a source that accepts
// and hangs up would raise and clear an alarm at each attempt.
func (f *feed) Connected(audio *media.Track) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.options.Video || f.failure == nil {
		f.confirm(audio)
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(probation, func() {
		f.mutex.Lock()
		defer f.mutex.Unlock()
		if f.onProbation == timer {
			f.confirm(nil)
		}
	})
	f.onProbation = timer
}

func (f *feed) confirm(audio *media.Track) {
	f.connected = true
	f.failure = nil
	f.onProbation = nil
	for _, l := range f.links {
		l.connected(audio)
	}
}

func (f *feed) Payload(p *vendorin.Payload, at source.Moment) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.onProbation != nil && len(p.Data) > 0 {
		f.confirm(nil)
	}
	for _, l := range f.links {
		l.camera.payload(p, at)
	}
}

func (f *feed) Unit(u *media.Unit) { f.each(func(l *link) { l.unit(u) }) }
func (f *feed) Damaged(err error)  { f.each(func(l *link) { l.camera.sourceDamaged(err) }) }
func (f *feed) Notice(text string) { f.each(func(l *link) { l.camera.notice(text) }) }
func (f *feed) Rewound()           { f.each((*link).rewound) }
