package heap

import (
	"context"
	"runtime"
	"runtime/debug"
	"testing"
	"testing/synctest"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestGarbageIsBoundedOnlyOnALargeHeap(t *testing.T) {
	for inUse, want := range map[uint64]int{0: 100, headroom: 100, 2 * headroom: 50, 100 * headroom: leastPercent} {
		testkit.Equal(t, "percent", percentFor(inUse), want)
	}
}

func TestTheUsersSettingStands(t *testing.T) {
	inUse := make([]byte, 10*headroom)
	runtime.GC()
	defer debug.SetGCPercent(debug.SetGCPercent(usualPercent))
	for setting, want := range map[string]int{"": leastPercent, "100": usualPercent} {
		t.Setenv("GOGC", setting)
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			Pace(ctx)
			testkit.Equal(t, "GOGC="+setting, debug.SetGCPercent(usualPercent), want)
		})
	}
	runtime.KeepAlive(inUse)
}
