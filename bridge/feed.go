package bridge

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	shortestBackoff = 250 * time.Millisecond
	// longestBackoff counts from the start of an attempt, so video is back within ten seconds.
	longestBackoff = 4 * time.Second
	// steadyAfter is how long a connection must last to reset the back-off.
	steadyAfter = 10 * time.Second
)

// A feed keeps one source connected, for the links of one or more cameras.
type feed struct {
	address source.Address
	options source.Options
	cancel  context.CancelFunc
	done    chan struct{}

	mutex     sync.Mutex
	links     []*link
	connected bool
	failure   error
}

func (f *feed) run(ctx context.Context) {
	defer close(f.done)
	for backoff := shortestBackoff; ; backoff = min(2*backoff, longestBackoff) {
		began := time.Now()
		err := source.Run(ctx, f.address, f.options, f)
		if ctx.Err() != nil {
			return
		}
		f.setState(false, err, func(l *link) { l.lost(err) })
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

func (f *feed) setState(connected bool, failure error, tell func(*link)) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.connected, f.failure = connected, failure
	for _, l := range f.links {
		tell(l)
	}
}

func (f *feed) each(tell func(*link)) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for _, l := range f.links {
		tell(l)
	}
}

func (f *feed) Connected(audio *media.Track) {
	f.setState(true, nil, func(l *link) { l.connected(audio) })
}

func (f *feed) Payload(p *vendorin.Payload, at source.Moment) {
	f.each(func(l *link) { l.camera.payload(p, at) })
}

func (f *feed) Unit(u *media.Unit) { f.each(func(l *link) { l.unit(u) }) }
func (f *feed) Damaged(err error)  { f.each(func(l *link) { l.camera.sourceDamaged(err) }) }
func (f *feed) Notice(text string) { f.each(func(l *link) { l.camera.notice(text) }) }
func (f *feed) Rewound()           { f.each((*link).rewound) }

// feeds lets the cameras of one analytics engine or recorder share a
// connection to it, since some accept only one.
type feeds struct {
	mutex  sync.Mutex
	shared []*feed
}

func (f *feed) serves(l *link) bool {
	a, b := &f.options, &l.options
	return f.address == l.address && a.Format.Name == b.Format.Name && a.UDP == b.UDP && a.Follow == b.Follow &&
		a.Timeout == b.Timeout && slices.Equal(a.Fingerprint, b.Fingerprint)
}

// attach connects a link, and returns the function that disconnects it.
func (fs *feeds) attach(l *link) (detach func()) {
	fs.mutex.Lock()
	defer fs.mutex.Unlock()
	var f *feed
	if at := slices.IndexFunc(fs.shared, func(f *feed) bool { return f.serves(l) }); at >= 0 && !l.options.Video {
		f = fs.shared[at]
		f.join(l)
	} else {
		ctx, cancel := context.WithCancel(context.Background())
		f = &feed{address: l.address, options: l.options, cancel: cancel, done: make(chan struct{}), links: []*link{l}}
		if !l.options.Video {
			fs.shared = append(fs.shared, f)
		}
		go f.run(ctx)
	}
	return func() {
		if fs.detach(f, l) {
			f.cancel()
			<-f.done
		}
	}
}

func (f *feed) join(l *link) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.links = append(f.links, l); f.connected {
		l.connected(nil)
	} else if f.failure != nil {
		l.lost(f.failure)
	}
}

// detach reports whether the link was the feed's last.
func (fs *feeds) detach(f *feed, l *link) bool {
	fs.mutex.Lock()
	defer fs.mutex.Unlock()
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.links = slices.DeleteFunc(f.links, func(other *link) bool { return other == l }); len(f.links) > 0 {
		return false
	}
	fs.shared = slices.DeleteFunc(fs.shared, func(other *feed) bool { return other == f })
	return true
}
