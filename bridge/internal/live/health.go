package live

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/device"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
	"github.com/onvif-bridge/onvif-bridge/mapping"
)

// A fault is the last error of some part of the camera.
type fault struct {
	text string
	time time.Time
}

func newFault(err error) fault {
	return fault{text: err.Error(), time: time.Now()}
}

// health knows which of a camera's sources are up. It logs each change, and tells the analytics of an outage.
type health struct {
	analytics *analytics
	log       zerolog.Logger

	mutex sync.Mutex
	// sources has the main one first.
	sources   []sourceState
	losses    uint64
	lastFault fault
}

type sourceState struct {
	plan      plan
	tried, up bool
	failure   error
	// isExpected says that the camera has turned out to have an optional source.
	isExpected bool
}

// hasLostMetadata is false while only the video is wanting.
func (s *sourceState) hasLostMetadata() bool {
	return s.plan.carriesMetadata() && s.failure != nil && !errors.Is(s.failure, errNoKeyFrame)
}

func newHealth(plans []plan, a *analytics, log zerolog.Logger) *health {
	h := &health{analytics: a, log: log}
	for _, p := range plans {
		h.sources = append(h.sources, sourceState{plan: p})
	}
	return h
}

// set takes a source's state. One that is neither up nor failed has answered, and has yet to send a key frame.
func (h *health) set(index int, up bool, failure error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	s := &h.sources[index]
	isGone := errors.Is(failure, device.ErrNoStream) || errors.Is(failure, device.ErrNoEvents)
	if isGone {
		h.log.Warn().Str("source", s.plan.key).Msg(failure.Error())
		failure = nil
	}
	h.logChange(s, up, failure)
	if failure != nil {
		h.lastFault = newFault(fmt.Errorf("%s: %w", s.plan.key, failure))
	}
	if s.up && failure != nil {
		h.losses++
	}
	s.tried = true
	s.isExpected = !isGone
	s.up = up
	s.failure = failure

	if s.plan.carriesMetadata() {
		h.analytics.sourceChanged(s.hasLostMetadata())
	}
	// Until the main source has been tried, SignalLoss is not known. For a
	// device without video, the loss of its one source is the loss of signal.
	if main := &h.sources[0]; main.tried {
		lost := slices.ContainsFunc(h.sources, func(s sourceState) bool { return s.hasLostMetadata() })
		isUnsubscribed := slices.ContainsFunc(h.sources, func(s sourceState) bool { return s.plan.key == eventsKey && s.failure != nil })
		h.analytics.setOutage(mapping.Outage{Video: main.failure != nil, Metadata: lost, Subscription: isUnsubscribed})
	}
}

// expect makes the camera's health wait for a source that it has turned out to have.
func (h *health) expect(index int, address source.Address) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.sources[index].plan.address = address
	h.sources[index].isExpected = true
}

// logChange says what is new about a source. One that stays away is logged once.
func (h *health) logChange(s *sourceState, up bool, failure error) {
	log := h.log.With().Stringer(s.plan.key, s.plan.address).Logger()
	crash, crashed := errors.AsType[*panics.PanicError](failure)
	switch {
	case up && !s.up:
		log.Info().Msg("connected")
	case failure == nil || !s.up && s.failure != nil && s.failure.Error() == failure.Error():
	case crashed:
		log.Error().Err(failure).Str("stack", crash.Stack).Msg("restarting the source")
	case errors.Is(failure, errNoKeyFrame):
		log.Warn().Err(failure).Msg("waiting for the source")
	default:
		log.Warn().Err(failure).Msg("source lost; retrying")
	}
}

// report fills in the sources, and the health as far as they decide it.
func (h *health) report(status *web.Camera) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	status.Counts.Reconnects = h.losses
	h.lastFault.report(status)
	sources := slices.DeleteFunc(slices.Clone(h.sources), func(s sourceState) bool { return s.plan.isOptional && !s.isExpected })
	for _, s := range sources {
		shown := web.Source{Key: s.plan.key, Address: s.plan.address.String(), Up: s.up}
		if s.failure != nil {
			shown.Error = s.failure.Error()
		}
		status.Sources = append(status.Sources, shown)
	}

	switch {
	case len(sources) > 0 && sources[0].failure != nil:
		status.Health = web.Down
	case slices.ContainsFunc(sources, func(s sourceState) bool { return s.failure != nil }):
		status.Health = web.Degraded
	case slices.ContainsFunc(sources, func(s sourceState) bool { return !s.up }):
		status.Health = web.Starting
	default:
		status.Health = web.Healthy
	}
}
