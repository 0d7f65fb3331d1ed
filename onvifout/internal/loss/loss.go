// Package loss keeps a camera's account of what did not reach a client, for
// the log and the status page. Any goroutine may call it.
package loss

import (
	"sync"
	"time"

	"github.com/rs/zerolog"
)

// summaryInterval is the least time between two log lines about one kind of loss.
const summaryInterval = time.Minute

// A Kind of loss is the sentence that tells of it.
type Kind string

// The kinds.
const (
	SlowReader     Kind = "a reader is too slow, and has lost frames"
	SlowSubscriber Kind = "a subscriber is too slow, and has lost events"
	Displaced      Kind = "there are too many subscriptions, so one in use has been ended"
	Undelivered    Kind = "an event was not delivered"
	Unreachable    Kind = "a subscriber cannot be reached, so its events wait"
)

// An Account logs the first loss of a kind at once, and sums up those that follow.
type Account struct {
	log zerolog.Logger

	mutex sync.Mutex
	// unlogged has an entry for each kind that was logged in the last interval.
	unlogged map[Kind]*tally
	totals   map[Kind]uint64
	lastKind Kind
	lastWho  string
	lastTime time.Time
}

type tally struct {
	count uint64
	who   string
}

// NewAccount returns an empty Account.
func NewAccount(log zerolog.Logger) *Account {
	return &Account{log: log, unlogged: map[Kind]*tally{}, totals: map[Kind]uint64{}}
}

// Note records one loss. Who names the client, and perhaps the cause.
func (a *Account) Note(kind Kind, who string) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.totals[kind]++
	a.lastKind = kind
	a.lastWho = who
	a.lastTime = time.Now()
	if t := a.unlogged[kind]; t != nil {
		t.count++
		t.who = who
		return
	}
	a.write(kind, tally{count: 1, who: who})
}

func (a *Account) write(kind Kind, t tally) {
	a.log.Warn().Uint64("count", t.count).Str("last", t.who).Msg(string(kind))
	a.unlogged[kind] = &tally{}
	time.AfterFunc(summaryInterval, func() { a.summarize(kind) })
}

func (a *Account) summarize(kind Kind) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	t := a.unlogged[kind]
	delete(a.unlogged, kind)
	if t.count > 0 {
		a.write(kind, *t)
	}
}

// Total returns the number of losses of a kind.
func (a *Account) Total(kind Kind) uint64 {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	return a.totals[kind]
}

// Last returns the latest loss and its time, which is zero if there has been none.
func (a *Account) Last() (string, time.Time) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	return string(a.lastKind) + ": " + a.lastWho, a.lastTime
}
