// Package motor is what drives the dome's head, its focus and the gate. The
// caller's mutex guards an Axis.
package motor

import (
	"math"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

// An Axis is a motor. Its position is worked out from the time, so it needs no goroutine.
type Axis struct {
	Limits     soap.Range
	from, to   float64
	start, end time.Time
}

// At returns an axis that rests at a position.
func At(position float64, limits soap.Range) Axis {
	return Axis{Limits: limits, to: position}
}

// Position returns where it is now.
func (a *Axis) Position() float64 {
	now := time.Now()
	if !now.Before(a.end) {
		return a.Limits.Clamp(a.to)
	}
	done := float64(now.Sub(a.start)) / float64(a.end.Sub(a.start))
	return a.Limits.Clamp(a.from + (a.to-a.from)*done)
}

// IsMoving reports whether it is driven.
func (a *Axis) IsMoving() bool {
	return time.Now().Before(a.end)
}

// MoveTo takes at most 5 s for a unit, so that a speed of zero arrives too.
func (a *Axis) MoveTo(target, unitsPerSecond float64) {
	a.from = a.Position()
	a.to = a.Limits.Clamp(target)
	a.start = time.Now()
	seconds := math.Abs(a.to-a.from) / max(unitsPerSecond, 0.2)
	a.end = a.start.Add(time.Duration(seconds * float64(time.Second)))
}

// Run counts as moving until the timeout even at a limit, so that a lost Stop always shows.
func (a *Axis) Run(unitsPerSecond float64, timeout time.Duration) {
	a.Stop()
	if unitsPerSecond != 0 {
		a.to = a.from + unitsPerSecond*timeout.Seconds()
		a.end = a.start.Add(timeout)
	}
}

// Stop halts it where it is.
func (a *Axis) Stop() {
	a.from = a.Position()
	a.to = a.from
	a.start = time.Now()
	a.end = a.start
}

// MoveStatus returns a tt:MoveStatus.
func MoveStatus(isMoving bool) string {
	if isMoving {
		return "MOVING"
	}
	return "IDLE"
}
