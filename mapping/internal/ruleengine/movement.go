package ruleengine

import (
	"math"
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	// settlingTime is how long after a move the rules still rest, since boxes lag behind the picture.
	settlingTime = time.Second
	// A position trembles by up to leastTurn degrees, or by a share of the view if that is less.
	leastTurn   = 0.2
	shareOfView = 0.01
)

// movement is what is known of the camera's own.
type movement struct {
	// told says that it is moving by the caller's word.
	told    bool
	resting bool
	// stoppedAt is when it was last known to move.
	stoppedAt clock.Instant
	// ptz is where it has pointed since then.
	ptz vendorin.Optional[vendorin.PTZ]
}

// SetMoving takes the caller's word that the camera is moving or has stopped.
func (e *Engine) SetMoving(moving bool) {
	if moving || e.movement.told {
		e.suspend()
	}
	e.movement.told = moving
}

// NotePTZ takes a frame's position, before the scene takes its objects.
func (e *Engine) NotePTZ(ptz vendorin.Optional[vendorin.PTZ]) {
	before := e.movement.ptz
	if !ptz.Valid || before == ptz {
		return
	}
	if !before.Valid {
		e.movement.ptz = ptz
	} else if hasTurned(before.Value, ptz.Value) {
		e.movement.ptz = ptz
		e.suspend()
	}
}

func hasTurned(from, to vendorin.PTZ) bool {
	allowed := leastTurn
	if from.HorizontalView > 0 && to.HorizontalView > 0 {
		if math.Abs(to.HorizontalView-from.HorizontalView) > shareOfView*from.HorizontalView {
			return true
		}
		allowed = min(allowed, shareOfView*from.HorizontalView)
	}
	return math.Abs(math.Remainder(to.Pan-from.Pan, 360)) > allowed || math.Abs(math.Remainder(to.Tilt-from.Tilt, 360)) > allowed
}

// suspend forgets all sides and visits, which mean nothing in another view.
func (e *Engine) suspend() {
	e.movement.stoppedAt = e.now
	if !e.movement.resting {
		e.movement.resting = true
		e.forgetObjects()
		e.setMask()
	}
}

func (e *Engine) resumeIfStill() {
	m := &e.movement
	if m.resting && !m.told && e.now >= m.stoppedAt.Add(settlingTime) {
		m.resting = false
		e.setMask()
		e.adopt(m.stoppedAt)
	}
}
