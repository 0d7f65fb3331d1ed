package scene

import (
	"math"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	// firstFreshID is far above what vendors count up to.
	firstFreshID = 2_000_000_000
	// rememberedIDs is how many ended tracks are remembered one by one.
	rememberedIDs = 1024
)

// ids hands out ObjectIds: the vendor's if it has not been used before, else a fresh one.
type ids struct {
	// taken holds the ids of live and recently ended tracks.
	taken map[int]struct{}
	ended []int
	// floor is above every vendor's id that has been forgotten.
	floor int
	// fresh counts the fresh ids handed out.
	fresh int
}

func (s *ids) take(vendor vendorin.ID) int {
	id := int(min(vendor, math.MaxInt32))
	_, used := s.taken[id]
	handedOut := id >= firstFreshID && id-firstFreshID < s.fresh
	for unusable := used || handedOut || vendor > math.MaxInt32 || id < s.floor; unusable; {
		id = firstFreshID + s.fresh
		s.fresh = (s.fresh + 1) % (math.MaxInt32 - firstFreshID)
		_, unusable = s.taken[id]
	}
	s.taken[id] = struct{}{}
	return id
}

func (s *ids) release(id int) {
	s.ended = append(s.ended, id)
	if len(s.ended) <= rememberedIDs {
		return
	}
	oldest := s.ended[0]
	s.ended = s.ended[1:]
	delete(s.taken, oldest)
	if wasFresh := oldest >= firstFreshID && oldest-firstFreshID < s.fresh; !wasFresh && oldest < math.MaxInt32 {
		s.floor = max(s.floor, oldest+1)
	}
}
