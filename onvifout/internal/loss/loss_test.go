package loss

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestFirstLossIsLoggedAtOnceAndTheRestAreSummedUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log := &testkit.Buffer{}
		a := NewAccount(zerolog.New(log))
		for range 100 {
			a.Note(SlowReader, "192.0.2.1")
		}
		testkit.Equal(t, "lines at once", strings.Count(log.String(), "\n"), 1)
		time.Sleep(time.Hour)
		testkit.Equal(t, "lines later", strings.Count(log.String(), "\n"), 2)
		testkit.Equal(t, "summary", strings.Contains(log.String(), `"count":99`), true)
		testkit.Equal(t, "totals", []uint64{a.Total(SlowReader), a.Total(Undelivered)}, []uint64{100, 0})
	})
}
