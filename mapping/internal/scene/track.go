package scene

import (
	"math"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	// idleAfter is how long an object must stay in its place to be idle.
	idleAfter = 10 * time.Second
	// A box leaves its place by moving a quarter of its size, but no less than 2%
	// of the picture and no more than 5%. Below that, it only trembles.
	leastMove, mostMove = 0.04, 0.1
	// classLead is by how much a class must lead to replace a track's: one certain frame.
	classLead = 1.0
	// maxVotes bounds the classes that one track has been given.
	maxVotes = 16
)

// A Track is the life of one ObjectId.
type Track struct {
	vendorID vendorin.ID
	id       int
	layer    *layer
	// firstFrame and lastFrame number the frames that listed it first and last.
	firstFrame, lastFrame uint64
	lastSeen              clock.Instant
	// hold is how long it stays in view unmentioned, if its source reports changes and not frames.
	hold  time.Duration
	ended bool
	// object is how it was last seen.
	object metadata.Object
	parent *Track
	// saidIdle says that the source itself has called it idle, and wasMissed that a whole frame had left it out before it was last seen.
	saidIdle, wasMissed bool

	// owner is what it is a part of, whether or not the source says so. It is known only with Options.FindOwners.
	owner  *Track
	hidden bool
	// published says that clients know its id, or will with the next frame. They last had its box at lastDrawn.
	published bool
	lastDrawn clock.Instant
	sent      sent
	// detection is set if its source gives it no id.
	detection *detection

	// class is its likeliest so far, and votes the sum of each class's likelihoods.
	class string
	votes []metadata.Class
	// confidence is the greatest likelihood that its class has had.
	confidence float64
	// vehicle is its usual vehicle type. Its Likelihood is by how much that leads the others.
	vehicle metadata.Class
	// place is where it has been since placeSince.
	place      vendorin.Optional[metadata.Box]
	placeSince clock.Instant

	// plate is the number that has been announced for it.
	plate string
	// splitFrom and mergedInto keep a repeated announcement from being published again.
	splitFrom, mergedInto vendorin.Optional[int]
}

// sent is what the last frame with a track in it has said.
type sent struct {
	once bool
	// isStale says that the track has been seen since.
	isStale bool
	plate   string
	removed bool
}

// isInView reports whether the track is drawn: no whole frame has left it out since it was seen.
func (t *Track) isInView() bool {
	return t.lastFrame >= t.layer.wholeFrame || t.hold > 0
}

// vote keeps the track's class steady while that of single frames flips.
func (t *Track) vote() {
	for _, guess := range t.object.Classes {
		if len(t.votes) < maxVotes || t.votesFor(guess.Type) > 0 {
			t.votes = addClass(t.votes, guess, math.Inf(1))
		}
	}
	lead := classLead
	if t.hold > 0 || t.votesFor(t.class) == 0 {
		lead = 0 // Its source speaks too seldom to flicker, or it has no class yet.
	}
	for _, candidate := range t.votes {
		if candidate.Type != t.class && (t.class == "" || candidate.Likelihood > t.votesFor(t.class)+lead) {
			t.class = candidate.Type
			t.confidence = 0
		}
	}
	for _, guess := range t.object.Classes {
		if guess.Type == t.class {
			t.confidence = max(t.confidence, guess.Likelihood)
		}
	}
	t.voteVehicle(t.object.Vehicle)
}

func (t *Track) voteVehicle(guess metadata.Class) {
	switch {
	case guess.Type == "":
	case guess.Type == t.vehicle.Type:
		t.vehicle.Likelihood += guess.Likelihood
	case guess.Likelihood > t.vehicle.Likelihood || t.vehicle.Type == "" || t.hold > 0:
		t.vehicle = guess
	default:
		t.vehicle.Likelihood -= guess.Likelihood
	}
}

func (t *Track) votesFor(class string) float64 {
	if at := slices.IndexFunc(t.votes, func(c metadata.Class) bool { return c.Type == class }); at >= 0 {
		return t.votes[at].Likelihood
	}
	return 0
}

// watchPlace makes an object idle that has been seen in one place for long enough.
func (t *Track) watchPlace(now clock.Instant) {
	o := &t.object
	if !o.HasShape {
		return
	}
	if !t.place.Valid || hasMoved(t.place.Value, o.Box) {
		t.place = vendorin.Some(o.Box)
		t.placeSince = now
	}
	o.Idle = o.Idle || now >= t.placeSince.Add(idleAfter)
}

func hasMoved(from, to metadata.Box) bool {
	along := func(fromLow, fromHigh, toLow, toHigh float64) bool {
		allowed := clip((fromHigh-fromLow)/4, leastMove, mostMove)
		shift := (toLow + toHigh - fromLow - fromHigh) / 2
		growth := (toHigh - toLow - (fromHigh - fromLow)) / 2
		return max(math.Abs(shift), math.Abs(growth)) > allowed
	}
	return along(from.Left, from.Right, to.Left, to.Right) || along(from.Bottom, from.Top, to.Bottom, to.Top)
}
