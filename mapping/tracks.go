package mapping

import (
	"fmt"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	maxTracks = 10000
	// unseenLimit ends a track that the vendor has stopped mentioning.
	unseenLimit = 2 * time.Second
)

var errTooManyTracks = fmt.Errorf("there are more live tracks than the limit of %d", maxTracks)

// A track is the life of one ObjectId.
type track struct {
	vendorID vendorin.ID
	id       int
	// firstFrame and lastFrame number the frames that listed it first and last.
	firstFrame, lastFrame uint64
	lastSeen              time.Time
	class                 string
	idle                  bool
	// held is the last description of an object that stays in view unmentioned.
	held  *vendorin.Object
	ended bool
	// splitFrom and mergedInto keep a repeated announcement from being published again.
	splitFrom, mergedInto vendorin.Optional[int]
}

// tracks are the live tracks of one camera.
type tracks struct {
	ids      ids
	byVendor map[vendorin.ID]*track
	// live is in order of appearance.
	live []*track
	// frame numbers the current frame, and whole the last that was not partial.
	frame, whole uint64
}

// see notes that the current frame lists an object. It returns nil for an
// object that the frame has listed already.
func (ts *tracks) see(o *vendorin.Object, now time.Time) (*track, error) {
	t := ts.byVendor[o.ID]
	switch {
	case t == nil && len(ts.live) >= maxTracks:
		return nil, errTooManyTracks
	case t == nil:
		t = &track{vendorID: o.ID, id: ts.ids.take(o.ID), firstFrame: ts.frame}
		ts.byVendor[o.ID], ts.live = t, append(ts.live, t)
	case t.lastFrame == ts.frame:
		return nil, nil
	}
	t.lastFrame, t.lastSeen = ts.frame, now

	if o.Hold == 0 {
		t.held = nil
		return t, nil
	}
	if t.held == nil {
		t.held = &vendorin.Object{}
	}
	t.held.CopyFrom(o)
	return t, nil
}

func (ts *tracks) inView(t *track) bool {
	return t.lastFrame >= ts.whole || t.held != nil
}

// sweep removes the tracks that have ended or timed out, and appends their ids.
func (ts *tracks) sweep(deleted []int, now time.Time) []int {
	ts.live = slices.DeleteFunc(ts.live, func(t *track) bool {
		limit := unseenLimit
		if t.held != nil {
			limit = t.held.Hold
		}
		unseen := now.Sub(t.lastSeen)
		if unseen < 0 {
			t.lastSeen = now // The clock was set back.
		}
		if !t.ended && unseen < limit {
			return false
		}
		delete(ts.byVendor, t.vendorID)
		ts.ids.release(t.id)
		deleted = append(deleted, t.id)
		return true
	})
	return deleted
}
