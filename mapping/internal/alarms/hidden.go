package alarms

import (
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// isHidden reports whether the scene hides all the objects that have caused a signal.
func (a *Alarms) isHidden(signal *vendorin.Signal) bool {
	if !a.scene.HasMask() {
		return false
	}
	all, _ := a.scene.Hides(signal.Objects)
	return all
}

// noteCauses keeps the objects of a state, which its source may not name again when they move.
func (d *detector) noteCauses(signal *vendorin.Signal) {
	if !signal.Active || len(signal.Objects) > 0 || !d.active {
		d.hidden = false
		d.causes = d.causes[:0]
	}
	if signal.Active && d.key.isSwitch() {
		d.causes = append(d.causes, signal.Objects...)
	}
}

// followCauses hides a state while the scene hides its objects. When they have ended, it stays as it was.
func (a *Alarms) followCauses(d *detector) {
	if !d.active || len(d.causes) == 0 || !d.hidden && !a.scene.HasMask() {
		return
	}
	all, anyLive := a.scene.Hides(d.causes)
	if !anyLive || all == d.hidden {
		return
	}
	d.hidden = all
	if !all {
		d.cause.update(a.causeOf(&vendorin.Signal{Objects: d.causes}))
	}
	a.touch(d)
}

// isShown reports whether clients are to know that a detector is on.
func (d *detector) isShown() bool {
	return d.pulsing || d.active && !d.hidden
}
