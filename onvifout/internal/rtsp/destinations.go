package rtsp

import (
	"errors"
	"maps"
	"net/netip"
	"sync"
	"time"
)

// takeoverWait bounds the wait for a session that is being replaced.
const takeoverWait = 2 * time.Second

var errPortsTaken = errors.New("another user's session plays to the same UDP ports")

// destinations says which session sends to each UDP port of a client.
type destinations struct {
	mutex    sync.Mutex
	sessions map[netip.AddrPort]*session
}

// claim ends the sessions that send to the same ports. Their client has
// restarted without a TEARDOWN, and would get both streams.
func (d *destinations) claim(s *session, ports []netip.AddrPort) error {
	replaced, err := d.swap(s, ports)
	deadline := time.After(takeoverWait)
	for _, old := range replaced {
		old.rtsp.Close()
		// As it closes, gortsplib stops listening to those ports, so that must come first.
		select {
		case <-old.closed:
		case <-deadline:
			return nil
		}
	}
	return err
}

func (d *destinations) swap(s *session, ports []netip.AddrPort) (replaced []*session, err error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for _, port := range ports {
		old := d.sessions[port]
		if old == nil || old == s {
			continue
		}
		if old.login.Name != s.login.Name && len(old.rtsp.Conns()) > 0 {
			return nil, errPortsTaken
		}
		replaced = append(replaced, old)
	}
	for _, port := range ports {
		d.sessions[port] = s
	}
	return replaced, nil
}

func (d *destinations) release(s *session) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	maps.DeleteFunc(d.sessions, func(_ netip.AddrPort, owner *session) bool { return owner == s })
}
