package ruleengine

import (
	"math"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// longestDay has room for a change of the clocks.
const longestDay = 26 * time.Hour

// add keeps a count from 0 to the most that xs:int holds.
func (e *Engine) add(r *rule, change int) {
	e.resetIfDue(r)
	r.count.Value = int32(min(max(int64(r.count.Value)+int64(change), 0), math.MaxInt32))
}

func (e *Engine) resetIfDue(r *rule) {
	if len(r.ResetTimes) == 0 {
		r.count.Until = time.Time{}
		return
	}
	isDue := !r.count.Until.IsZero() && !e.wall.Before(r.count.Until)
	if isDue {
		r.count.Value = 0
	}
	wasSetBack := r.count.Until.Sub(e.wall) > longestDay
	if isDue || wasSetBack || !r.isScheduled {
		r.count.Until = r.NextReset(e.wall, e.location)
		r.isScheduled = true
	}
}

// report gives the alarms a count that has changed, unless ReportTimeInterval holds it back.
func (e *Engine) report(r *rule) {
	e.resetIfDue(r)
	count := vendorin.Some(r.count.Value)
	if r.reported == count || r.reported.Valid && !e.isDue(r.quietUntil) {
		return
	}
	r.reported = count
	r.quietUntil = e.now.Add(time.Duration(r.ReportTimeInterval))
	e.alarms.Count(r.counter, count.Value)
}

// Finish ends a document. Only here is the timer for ResetTimes set, so that it runs
// once between two documents even while their time stands still.
func (e *Engine) Finish() {
	e.resetDeadline = clock.Never
	for _, r := range e.rules {
		if r.count.Value != 0 && !r.count.Until.IsZero() {
			e.resetDeadline = min(e.resetDeadline, e.now.Add(r.count.Until.Sub(e.wall)))
		}
	}
}

// Counts returns those of the rules that count, by name.
func (e *Engine) Counts() map[string]rules.Count {
	counts := map[string]rules.Count{}
	for _, r := range e.rules {
		if r.Type.Counts() {
			counts[r.Name] = r.count
		}
	}
	return counts
}

// Restore takes what Counts has returned.
func (e *Engine) Restore(counts map[string]rules.Count) {
	for _, r := range e.rules {
		if count, ok := counts[r.Name]; ok && r.Type.Counts() {
			r.count = rules.Count{Value: max(count.Value, 0), Until: count.Until}
			r.isScheduled = false
		}
	}
}
