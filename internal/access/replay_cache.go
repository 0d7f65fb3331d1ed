package access

import (
	"crypto/sha256"
	"hash/maphash"
	"sync"
	"time"
)

const (
	maxRemembered = 1 << 18
	// repeatWindow is how long its first sender may use a token again. libonvif
	// signs two calls in a row with one.
	repeatWindow = 2 * time.Second
)

// A replayCache remembers the proofs that have been accepted. It has two
// generations, and forgets by dropping the older.
type replayCache struct {
	seed maphash.Seed

	mutex             sync.Mutex
	current, previous map[[12]byte]firstUse
	started           time.Time
}

// A firstUse is kept small, as there may be half a million.
type firstUse struct {
	host      uint64
	unixMilli int64
}

// use remembers a proof for at least keep. It reports whether the proof is new,
// and if not, whether this host was the first to send it, a moment ago.
func (c *replayCache) use(proof, host string, keep time.Duration) (isNew, isRepeat bool) {
	sum := sha256.Sum256([]byte(proof))
	key := [12]byte(sum[:])
	this := firstUse{host: maphash.String(c.seed, host), unixMilli: time.Now().UnixMilli()}

	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.current == nil || time.Since(c.started) > keep || len(c.current) >= maxRemembered {
		c.previous = c.current
		c.current = map[[12]byte]firstUse{}
		c.started = time.Now()
	}
	first, known := c.current[key]
	if !known {
		first, known = c.previous[key]
	}
	if !known {
		c.current[key] = this
		return true, false
	}
	age := time.Duration(this.unixMilli-first.unixMilli) * time.Millisecond
	return false, first.host == this.host && age.Abs() <= repeatWindow
}

// retention outlasts both a nonce and a token dated as far ahead as is allowed.
func (g *Guard) retention() time.Duration {
	if skew := g.Policy().ClockSkew; skew > 0 {
		return 2 * max(skew, nonceLifetime)
	}
	return 24 * time.Hour
}
