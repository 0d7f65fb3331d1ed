package bridge

import (
	"context"
	"slices"
	"sync"
)

// feeds lets the cameras of one analytics engine or recorder share a
// connection to it, since some accept only one.
type feeds struct {
	mutex  sync.Mutex
	shared []*feed
}

func (f *feed) serves(l *link) bool {
	a, b := &f.options, &l.options
	return f.address == l.address && a.Format.Name == b.Format.Name && a.UDP == b.UDP && a.TCP == b.TCP && a.Follow == b.Follow &&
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
	l.feed = f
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
	f.links = append(f.links, l)
	if f.connected {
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
	f.links = slices.DeleteFunc(f.links, func(other *link) bool { return other == l })
	if len(f.links) > 0 {
		return false
	}
	fs.shared = slices.DeleteFunc(fs.shared, func(other *feed) bool { return other == f })
	return true
}
