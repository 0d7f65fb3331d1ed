package device

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/internal/xsd"
)

const (
	// shortestMove is what a move to a position is taken to last at least, since some cameras never say that they move.
	shortestMove = 2 * time.Second
	// usualMoveTimeout is for a continuous move where neither the client nor the camera names one.
	usualMoveTimeout = time.Minute
	// longestOverrun ends the wait for a camera whose status says for ever that it moves.
	longestOverrun = 30 * time.Second
	statusInterval = 300 * time.Millisecond
)

// movement is what is known of a move that a client has started.
type movement struct {
	mutex sync.Mutex
	// until is when it can be over at the earliest. From then on, the camera's status decides.
	until       time.Time
	isFollowing bool
}

func (m *movement) expect(rest time.Duration) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.until = time.Now().Add(rest)
}

// beginMove tells the observer before the camera is asked, since the picture shifts at once.
func (d *Device) beginMove(operation *etree.Element) {
	d.mutex.Lock()
	observer, described := d.observer, d.described
	d.mutex.Unlock()
	if described == nil || described.view.ptz == nil || !observer.WantsMovement() {
		return
	}
	m := &d.movement
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.until = time.Now().Add(lengthOf(operation, described.view.ptz.ptz))
	if !m.isFollowing {
		m.isFollowing = true
		observer.MovementChanged(true)
		d.start(d.followMove)
	}
}

func lengthOf(move, configuration *etree.Element) time.Duration {
	if move.Tag != "ContinuousMove" {
		return shortestMove
	}
	speed := 0.0
	for _, axis := range find(move, "Velocity").NotNil().ChildElements() {
		x, _ := strconv.ParseFloat(attribute(axis, "x"), 64) // What is no number is no speed.
		y, _ := strconv.ParseFloat(attribute(axis, "y"), 64)
		speed += math.Abs(x) + math.Abs(y)
	}
	if speed == 0 {
		return 0
	}
	timeout, _ := xsd.ParseDuration(cmp.Or(text(move, "Timeout"), text(configuration, "DefaultPTZTimeout")))
	return min(cmp.Or(timeout, usualMoveTimeout), stopLife)
}

// followMove ends once the move's time is up, and the camera's position has stopped changing.
func (d *Device) followMove() {
	last := ""
	for delivery.Sleep(d.ctx, statusInterval) {
		d.movement.mutex.Lock()
		until := d.movement.until
		d.movement.mutex.Unlock()
		if time.Now().Before(until) {
			last = ""
			continue
		}
		position, isMoving := d.readStatus()
		isOver := !isMoving && position == last || time.Since(until) > longestOverrun
		if isOver && d.endMove(until) {
			return
		}
		last = position
	}
}

// readStatus takes a camera that does not answer for one that stands still.
func (d *Device) readStatus() (position string, isMoving bool) {
	response, _ := d.read(d.ctx, newOperation("tptz:GetStatus", argument("tptz:ProfileToken", "")))
	status := find(response, "PTZStatus")
	isMoving = strings.EqualFold(text(status, "MoveStatus", "PanTilt"), "MOVING") || strings.EqualFold(text(status, "MoveStatus", "Zoom"), "MOVING")
	return string(serialize(find(status, "Position").NotNil())), isMoving
}

// endMove reports false if another move has begun meanwhile.
func (d *Device) endMove(until time.Time) bool {
	m := &d.movement
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.until.After(until) {
		return false
	}
	m.isFollowing = false
	d.observer.MovementChanged(false)
	return true
}
