package access

import (
	"crypto/sha256"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"
)

const (
	// An address may get one user's password wrong freeFailures times at once,
	// and then once each attemptInterval. That is more often than the 16
	// channels of a recorder retry an old password, so the new one gets through.
	freeFailures    = 10
	attemptInterval = 250 * time.Millisecond
	longestWait     = 10 * time.Second
	maxWaiting      = 64
)

var errThrottled = errors.New("too many wrong passwords for this user from this address")

// A throttle slows the guessing of passwords. Only time repays a failure, so
// no good login can make room for more guesses.
type throttle struct {
	mutex    sync.Mutex
	accounts map[accountKey]*account
	// sweepAt is the number of accounts at which those that owe nothing are dropped.
	sweepAt int
}

// An accountKey stands for an address and a user name, whether or not that user exists.
type accountKey [sha256.Size]byte

// An account holds the failures of one address with one user name.
type account struct {
	// repaid is when all failures so far will be forgotten.
	repaid time.Time
	// waiting is answered newest first, so that a backlog of wrong attempts cannot shut out a right one.
	waiting []*attempt
	timer   *time.Timer
}

type attempt struct {
	right  bool
	answer chan error
}

// await returns when a client may learn whether its attempt was right. Right
// and wrong ones wait alike, or the delay would give the answer away.
func (t *throttle) await(host, name string, right bool) error {
	key := accountKey(sha256.Sum256([]byte(host + " " + name)))
	own := &attempt{right: right, answer: make(chan error, 1)}
	a := t.enqueue(key, own)

	select {
	case err := <-own.answer:
		return err
	case <-time.After(longestWait):
		t.mutex.Lock()
		defer t.mutex.Unlock()
		a.waiting = slices.DeleteFunc(a.waiting, func(other *attempt) bool { return other == own })
		return errThrottled
	}
}

func (t *throttle) enqueue(key accountKey, own *attempt) *account {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	a := t.accountOf(key)
	if len(a.waiting) == maxWaiting {
		a.waiting[0].answer <- errThrottled
		a.waiting = a.waiting[1:]
	}
	a.waiting = append(a.waiting, own)
	t.release(a)
	return a
}

func (t *throttle) accountOf(key accountKey) *account {
	if a := t.accounts[key]; a != nil {
		return a
	}
	if len(t.accounts) >= t.sweepAt {
		now := time.Now()
		maps.DeleteFunc(t.accounts, func(_ accountKey, a *account) bool { return a.timer == nil && now.After(a.repaid) })
		t.sweepAt = 2*len(t.accounts) + 64
	}
	a := &account{}
	t.accounts[key] = a
	return a
}

// release answers as many attempts as the account allows now, and sets a timer for the rest.
func (t *throttle) release(a *account) {
	for len(a.waiting) > 0 && a.timer == nil {
		now := time.Now()
		if a.repaid.Before(now) {
			a.repaid = now
		}
		delay := a.repaid.Sub(now) - (freeFailures-1)*attemptInterval
		if delay > 0 {
			a.timer = time.AfterFunc(delay, func() { t.resume(a) })
			return
		}

		newest := a.waiting[len(a.waiting)-1]
		a.waiting = a.waiting[:len(a.waiting)-1]
		if !newest.right {
			a.repaid = a.repaid.Add(attemptInterval)
		}
		newest.answer <- nil
	}
}

func (t *throttle) resume(a *account) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	a.timer = nil
	t.release(a)
}
