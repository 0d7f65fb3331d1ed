// Package heap paces the garbage collector of the whole process, so only a
// program's main package may use it. It keeps no state, and Pace runs on its caller's goroutine.
package heap

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// headroom is how much garbage may gather. Go's own rule, as much again as is in use, doubles the memory of a large site.
	headroom = 32 << 20
	// leastPercent keeps the collector from running without pause.
	leastPercent = 35
	usualPercent = 100

	checkInterval = time.Second
)

// Pace runs until ctx ends. It does nothing if the user has set GOGC.
func Pace(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	ticker := time.NewTicker(checkInterval)
	defer ticker.Stop()
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/stack:bytes"}}
	current := usualPercent
	for {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
		metrics.Read(samples)
		wanted := percentFor(samples[0].Value.Uint64() + samples[1].Value.Uint64())
		if wanted != current { // Setting it stops every goroutine for a moment.
			debug.SetGCPercent(wanted)
			current = wanted
		}
	}
}

func percentFor(inUse uint64) int {
	return int(min(max(100*headroom/max(inUse, 1), leastPercent), usualPercent))
}
