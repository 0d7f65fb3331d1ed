package access

import (
	"crypto/sha256"
	"sync"
	"time"
)

const maxRemembered = 1 << 18

// A replayCache remembers the proofs that have been accepted. It has two
// generations, and forgets by dropping the older.
type replayCache struct {
	mutex             sync.Mutex
	current, previous map[[12]byte]struct{}
	started           time.Time
}

// isFirstUse remembers a proof for at least keep, and reports whether it is new.
func (c *replayCache) isFirstUse(proof string, keep time.Duration) bool {
	sum := sha256.Sum256([]byte(proof))
	key := [12]byte(sum[:])

	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.current == nil || time.Since(c.started) > keep || len(c.current) >= maxRemembered {
		c.previous, c.current, c.started = c.current, map[[12]byte]struct{}{}, time.Now()
	}
	_, recent := c.current[key]
	_, older := c.previous[key]
	c.current[key] = struct{}{}
	return !recent && !older
}

// retention outlasts both a nonce and a token dated as far ahead as is allowed.
func (g *Guard) retention() time.Duration {
	if skew := g.Policy().ClockSkew; skew > 0 {
		return 2 * max(skew, nonceLifetime)
	}
	return 24 * time.Hour
}
