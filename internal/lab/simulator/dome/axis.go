package dome

import (
	"math"
	"time"
)

// An axis is a motor. Its position is worked out from the time, so it needs no goroutine.
type axis struct {
	limits     span
	from, to   float64
	start, end time.Time
}

func (a *axis) position() float64 {
	now := time.Now()
	if !now.Before(a.end) {
		return a.limits.clamp(a.to)
	}
	done := float64(now.Sub(a.start)) / float64(a.end.Sub(a.start))
	return a.limits.clamp(a.from + (a.to-a.from)*done)
}

func (a *axis) isMoving() bool {
	return time.Now().Before(a.end)
}

// moveTo takes at most 5 s for a unit, so that a speed of zero arrives too.
func (a *axis) moveTo(target, unitsPerSecond float64) {
	a.from = a.position()
	a.to = a.limits.clamp(target)
	a.start = time.Now()
	seconds := math.Abs(a.to-a.from) / max(unitsPerSecond, 0.2)
	a.end = a.start.Add(time.Duration(seconds * float64(time.Second)))
}

// run counts as moving until the timeout even at a limit, so that a lost Stop always shows.
func (a *axis) run(unitsPerSecond float64, timeout time.Duration) {
	a.stop()
	if unitsPerSecond != 0 {
		a.to = a.from + unitsPerSecond*timeout.Seconds()
		a.end = a.start.Add(timeout)
	}
}

func (a *axis) stop() {
	a.from = a.position()
	a.to = a.from
	a.start = time.Now()
	a.end = a.start
}

func moveStatus(isMoving bool) string {
	if isMoving {
		return "MOVING"
	}
	return "IDLE"
}
