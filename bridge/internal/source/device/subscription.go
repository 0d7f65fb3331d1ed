package device

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/beevik/etree"
	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
)

const (
	// pullWait is under the 10 s after which Tapo hangs up. A first pull waits for shortestPull, so that the state is known soon.
	pullWait     = 5 * time.Second
	shortestPull = time.Second
	// A camera that answers at once is asked again after emptyPause, or after busyPause if it had events.
	emptyPause = 500 * time.Millisecond
	busyPause  = 20 * time.Millisecond
	// maxMishaps is how many pulls in a row may fail before the pull point is given up.
	maxMishaps = 3
	// longestRefusal is the back-off of a camera that answers and has no pull point to spare.
	longestRefusal = 8 * time.Second
)

// A subscription keeps one pull point at a camera, through all that cameras do to one.
type subscription struct {
	log    zerolog.Logger
	cancel context.CancelFunc
	done   chan struct{}
	// puller belongs to the subscription's goroutine.
	puller puller

	mutex      sync.Mutex
	members    []*member
	properties properties
	// failure is nil while events come. It means nothing until isKnown is set.
	failure error
	isKnown bool
}

func startSubscription(config *Config, url string, first *member, log zerolog.Logger) *subscription {
	ctx, cancel := context.WithCancel(context.Background())
	s := &subscription{log: log, cancel: cancel, done: make(chan struct{}), members: []*member{first}, properties: newProperties(config.EventHold)}
	s.puller = puller{client: newClient(config), url: url}
	go s.run(ctx)
	return s
}

func (s *subscription) close() {
	s.cancel()
	<-s.done
}

// add tells a late member the states that the camera has sent already.
func (s *subscription) add(m *member) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.members = append(s.members, m)
	if s.isKnown {
		m.SubscriptionChanged(s.failure)
	}
	for _, n := range s.properties.all() {
		m.take(n)
	}
}

// remove returns how many members are left.
func (s *subscription) remove(m *member) int {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.members = slices.DeleteFunc(s.members, func(other *member) bool { return other == m })
	return len(s.members)
}

// run replaces a pull point that has worked without ending its alarms, or each would be raised twice.
func (s *subscription) run(ctx context.Context) {
	defer close(s.done)
	defer s.puller.close()
	for backoff := shortestBackoff; ; {
		began := time.Now()
		hasWorked, err := s.serve(ctx)
		wait := shortestBackoff - time.Since(began)
		switch {
		case ctx.Err() != nil:
			return
		case hasWorked && s.puller.hasRunOut():
			s.log.Debug().Err(err).Msg("the camera does not renew its pull point; asking for a new one")
		case hasWorked:
			s.noteGap(err)
		case isUnanswered(err):
			s.setState(err)
			wait = min(backoff, longestBackoff)
		default:
			s.setState(fmt.Errorf("%w; if the camera has no events, take them out of `forward:`", err))
			wait = backoff
		}
		backoff = min(2*backoff, longestRefusal)
		if hasWorked {
			backoff = shortestBackoff
		}
		if !delivery.Sleep(ctx, wait) {
			return
		}
	}
}

// serve subscribes, and pulls until the pull point is of no more use.
func (s *subscription) serve(ctx context.Context) (hasWorked bool, err error) {
	defer panics.Recover(func(cause error) { err = cause })
	messages, err := s.puller.open(ctx)
	if err != nil {
		return false, err
	}
	s.setState(nil)
	s.deliver(messages)

	for mishaps := 0; ; {
		began := time.Now()
		messages, err = s.puller.pull(ctx, s.nextWait())
		s.deliver(messages)
		pause := emptyPause
		switch {
		case ctx.Err() != nil || isDeclined(err) || IsRefusal(err):
			return true, err
		case err != nil:
			mishaps++
			if mishaps == maxMishaps || is[timeoutError](err) {
				return true, err
			}
			if is[brokenError](err) {
				s.each(func(m *member) { m.EventsMissed(fmt.Errorf("PullMessages: %w", err)) })
			}
		case len(messages) > 0:
			mishaps = 0
			pause = busyPause
		default:
			mishaps = 0
		}
		delivery.Sleep(ctx, pause-time.Since(began))
	}
}

func (s *subscription) nextWait() time.Duration {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.properties.untilNextEnd(pullWait)
}

func (s *subscription) deliver(messages []*etree.Element) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	var notifications []*notification
	for _, message := range messages {
		n := newNotification(s.puller.client.secrets.clean(message))
		s.properties.note(n)
		notifications = append(notifications, n)
	}
	for _, n := range append(notifications, s.properties.endOverdue()...) {
		for _, m := range s.members {
			m.take(n)
		}
	}
}

// noteGap is for a pull point that has gone before its time, as in a reboot.
func (s *subscription) noteGap(cause error) {
	s.log.Warn().Err(cause).Msg("the camera's pull point is gone, with any events that it held; asking for a new one")
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.properties.doubt()
}

func (s *subscription) setState(failure error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if failure != nil {
		s.properties.forget() // The members end their alarms.
	}
	if failure == nil && s.failure == nil && s.isKnown {
		return
	}
	for _, m := range s.members {
		if isUnanswered(failure) && s.failure == nil {
			m.doubt()
		}
		m.SubscriptionChanged(failure)
	}
	s.failure = failure
	s.isKnown = true
}

func (s *subscription) each(tell func(*member)) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, m := range s.members {
		tell(m)
	}
}
