package scene

import (
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// Object returns how the track was last seen, which the caller must not change.
func (t *Track) Object() *metadata.Object {
	return &t.object
}

// LastSeen returns when a frame last listed the track.
func (t *Track) LastSeen() clock.Instant {
	return t.lastSeen
}

// Class returns the track's likeliest class so far, and its usual vehicle type if it is a vehicle.
func (t *Track) Class() (class, vehicleType string) {
	if t.class != vehicle {
		return t.class, ""
	}
	return t.class, t.vehicle.Type
}

// Confidence returns the greatest likelihood that the track's class has had. Without a class it is 1.
func (t *Track) Confidence() float64 {
	if t.class == "" {
		return 1
	}
	return t.confidence
}

// Owner returns the track that this one is a part of, which may have ended, or nil.
func (t *Track) Owner() *Track {
	const longestChain = 4
	owner := t.owner
	for range longestChain {
		if owner == nil || owner.owner == nil {
			return owner
		}
		owner = owner.owner
	}
	return nil // The source has made objects parts of each other.
}

// HasEnded reports whether the track is over.
func (t *Track) HasEnded() bool {
	return t.ended
}

// IsHidden reports whether the mask hides the track.
func (t *Track) IsHidden() bool {
	return t.hidden
}

// IsHeld reports whether the track's source reports changes and not frames.
func (t *Track) IsHeld() bool {
	return t.hold > 0
}

// WasMissed reports whether a whole frame had left the track out before it was last seen.
func (t *Track) WasMissed() bool {
	return t.wasMissed
}
