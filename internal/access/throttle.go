package access

import (
	"errors"
	"sync"
	"time"
)

const (
	// After freeFailures in a row, a host gets one attempt each attemptInterval.
	freeFailures    = 10
	attemptInterval = 500 * time.Millisecond
	longestWait     = 5 * time.Second
	forgiveAfter    = 10 * time.Minute
	maxHosts        = 4096
)

var errThrottled = errors.New("too many wrong passwords from this address")

// A throttle slows the guessing of passwords.
type throttle struct {
	mutex sync.Mutex
	hosts map[string]*offender
}

type offender struct {
	failures          int
	last, nextAttempt time.Time
}

// wait delays right and wrong attempts alike, or the delay would give the answer away.
func (t *throttle) wait(host string) error {
	delay, err := t.reserve(host, time.Now())
	time.Sleep(delay)
	return err
}

func (t *throttle) reserve(host string, now time.Time) (time.Duration, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	o := t.hosts[host]
	if o == nil || o.failures < freeFailures {
		return 0, nil
	}
	if now.Sub(o.last) > forgiveAfter {
		delete(t.hosts, host)
		return 0, nil
	}
	delay := max(o.nextAttempt.Sub(now), 0) + attemptInterval
	if delay > longestWait {
		return 0, errThrottled
	}
	o.nextAttempt = now.Add(delay)
	return delay, nil
}

func (t *throttle) fail(host string) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.hosts[host] == nil {
		if t.hosts == nil || len(t.hosts) >= maxHosts {
			t.hosts = map[string]*offender{}
		}
		t.hosts[host] = &offender{}
	}
	t.hosts[host].failures++
	t.hosts[host].last = time.Now()
}

func (t *throttle) clear(host string) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	delete(t.hosts, host)
}
