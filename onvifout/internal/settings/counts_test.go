package settings

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
)

func TestAKillLosesOnlyTheLastSecondsOfACount(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "state")
		store := testkit.Must(Open(path))
		onDisk := func(camera string) int32 { return testkit.Must(Open(path)).Counts(camera)["In"].Value }
		for second := range int32(7) {
			store.SetCounts("gate", map[string]rules.Count{"In": {Value: second}})
			store.SetCounts("yard", map[string]rules.Count{"In": {Value: 2 * second}})
			time.Sleep(time.Second)
			synctest.Wait()
			testkit.Equal(t, "lost", second-onDisk("gate") <= 2, true)
			testkit.Equal(t, "in memory", store.Counts("gate")["In"].Value, second)
			testkit.Check(setHostname(store, fmt.Sprint(second)))
		}
		testkit.Check(store.Close())
		testkit.Equal(t, "at the end", []int32{onDisk("gate"), onDisk("yard")}, []int32{6, 12})
		testkit.Equal(t, "other settings", testkit.Must(Open(path)).Get("gate").Hostname, "6")
	})
}

func TestCountsThatCannotBeWrittenAreToldAndTriedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "absent", "state")
		var log testkit.Buffer
		store := testkit.Must(Open(path))
		store.Log = zerolog.New(&log)
		store.SetCounts("gate", map[string]rules.Count{"In": {Value: 3}})
		time.Sleep(time.Minute + time.Second)
		testkit.Fails(t, store.Unsaved("gate"), "cannot write the state file")
		testkit.Equal(t, "log lines", strings.Count(log.String(), "\n"), 1)

		testkit.Check(os.Mkdir(filepath.Dir(path), 0o700))
		time.Sleep(countDelay)
		testkit.Equal(t, "failure", store.Unsaved("gate"), nil)
		testkit.Equal(t, "count", testkit.Must(Open(path)).Counts("gate")["In"].Value, 3)
	})
}
