package relays

import (
	"fmt"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// The delays of a pulse, in seconds. DeviceIO's cases name theirs, and the device service's leave it to the client.
const (
	deviceIODelay = 5
	deviceDelay   = 2
)

// settingsFor adds a delay that the relay should accept.
func (r *relay) settingsFor(mode, idle string) settings {
	if mode == bistable {
		return settings{mode, idle, r.original.delay}
	}
	wanted := map[service]float64{device: deviceDelay, deviceIO: deviceIODelay}[r.service]
	return settings{mode, idle, r.nearestDelay(r.options(), wanted)}
}

// firstWith sets the first relay that accepts a mode and an idle state. It returns nil if none does.
func (s service) firstWith(t *engine.T, mode, idle string) (*relay, settings) {
	for _, r := range s.relays(t) {
		if s == deviceIO && !slices.Contains(r.needOptions().Texts("Mode"), mode) {
			continue
		}
		to := r.settingsFor(mode, idle)
		if r.trySettings(to) {
			return r, to
		}
	}
	return nil, settings{}
}

func (s service) needRelay(t *engine.T, mode, idle string) (*relay, settings) {
	r, to := s.firstWith(t, mode, idle)
	t.SkipUnless(r != nil, fmt.Sprintf("no relay accepts the mode %s with the idle state %s", mode, idle))
	return r, to
}

func (r *relay) waitOut(pulse settings) {
	r.Sleep(time.Duration(pulse.delay * float64(time.Second)))
}

func checkEachSetting(t *engine.T) {
	for _, r := range device.relays(t) {
		acceptsAny := false
		for _, mode := range []string{bistable, monostable} {
			for _, idle := range []string{open, closed} {
				to := r.settingsFor(mode, idle)
				if r.trySettings(to) {
					acceptsAny = true
					r.requireListed(to)
				}
			}
		}
		t.Require(acceptsAny, "the relay %q accepts no settings", r.token)
	}
}

func checkOfferedModes(t *engine.T) {
	for _, r := range deviceIO.relays(t) {
		options := r.needOptions()
		if slices.Contains(options.Texts("Mode"), bistable) {
			r.requireMode(bistable, open, closed)
		}
		if slices.Contains(options.Texts("Mode"), monostable) {
			t.RequirePresent(options, "DelayTimes")
			r.requireMode(monostable, closed, open)
		}
	}
}

// requireMode requires that the relay takes a mode with one of the idle states.
func (r *relay) requireMode(mode string, idleStates ...string) {
	for _, idle := range idleStates {
		to := r.settingsFor(mode, idle)
		if r.trySettings(to) {
			r.requireListed(to)
			return
		}
	}
	r.Fail("the relay %q refuses the mode %s, which its options offer", r.token, mode)
}

func checkSwitching(mode, idle string) engine.Check {
	return func(t *engine.T) {
		r, to := device.needRelay(t, mode, idle)
		r.setState(active)
		if mode == monostable {
			r.waitOut(to)
		} else {
			r.setState(inactive)
		}
	}
}

func checkEarlyRelease(t *engine.T) {
	applies := false
	for _, idle := range []string{open, closed} {
		r, pulse := device.firstWith(t, monostable, idle)
		if r == nil {
			continue
		}
		applies = true
		r.setState(active)
		r.setState(inactive)
		r.waitOut(pulse)
	}
	t.SkipUnless(applies, "no relay accepts the mode Monostable")
}
