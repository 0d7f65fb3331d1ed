package rtsp

import (
	"strings"
	"sync"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
)

// sessionLocks let the connections that share a session take turns. After each
// answer, gortsplib reads the session's state without a lock, so a request on
// another connection must not change it until then.
type sessionLocks struct {
	mutex    sync.Mutex
	released *sync.Cond
	// holders has a connection for each session id that is locked, and held is its inverse.
	holders map[string]*conn
	held    map[*conn]string
}

func newSessionLocks() *sessionLocks {
	l := &sessionLocks{holders: map[string]*conn{}, held: map[*conn]string{}}
	l.released = sync.NewCond(&l.mutex)
	return l
}

// lock waits for a session. A connection holds one at most, so it gives up any other. An empty id changes nothing.
func (l *sessionLocks) lock(c *conn, id string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if id == "" || l.held[c] == id {
		return
	}
	l.release(c)
	for l.holders[id] != nil {
		l.released.Wait()
	}
	l.holders[id] = c
	l.held[c] = id
}

func (l *sessionLocks) unlock(c *conn) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.release(c)
}

func (l *sessionLocks) release(c *conn) {
	if id, holds := l.held[c]; holds {
		delete(l.holders, id)
		delete(l.held, c)
		l.released.Broadcast()
	}
}

// sessionIDOf returns the session that a message names, or nothing.
func sessionIDOf(header base.Header) string {
	if len(header["Session"]) == 0 {
		return ""
	}
	id, _, _ := strings.Cut(header["Session"][0], ";")
	return strings.TrimSpace(id)
}
