package scene

import (
	"math"
	"testing"
)

func TestFreshIDsStartAgainWhenTheyRunOut(t *testing.T) {
	const left = 2 * rememberedIDs
	s := ids{taken: map[int]struct{}{}}
	parked := s.take(math.MaxUint32)
	s.fresh = math.MaxInt32 - firstFreshID - left
	used := map[int]bool{parked: true}
	for range 2 * left {
		id := s.take(math.MaxUint32)
		if used[id] || id < firstFreshID || id > math.MaxInt32 || len(s.taken) > rememberedIDs+2 {
			t.Fatalf("%d is handed out, with %d remembered", id, len(s.taken))
		}
		used[id] = true
		s.release(id)
	}
}
