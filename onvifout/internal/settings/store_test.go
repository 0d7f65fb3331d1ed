package settings

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// The files are as their releases wrote them, and between them set every field. Never edit one: add another.
func TestVersion1OpensWhole(t *testing.T) {
	for _, name := range []string{"version1.json", "version1_rules_and_device.json"} {
		original := testkit.Must(os.ReadFile("testdata/" + name))
		path := testkit.WriteFile(t, "state", original)
		store := testkit.Must(Open(path))
		testkit.Check(store.save(store.cameras))
		testkit.Equal(t, name, string(testkit.Must(os.ReadFile(path))), string(original))
	}
}

func TestFilesThatCannotBeOpened(t *testing.T) {
	for content, want := range map[string]string{`{"version": 2, "cameras": 1}`: "needs a newer release", `{"vers`: "is damaged", `{}`: "not a state file"} {
		_, err := Open(testkit.WriteFile(t, "state", []byte(content)))
		testkit.Fails(t, err, want)
	}
}

func setHostname(store *Store, name string) error {
	return store.Update("gate", func(s *Settings) error {
		s.Hostname = name
		return nil
	})
}

func TestChangeThatCannotBeStoredIsNotMade(t *testing.T) {
	store := testkit.Must(Open(filepath.Join(t.TempDir(), "absent", "state")))
	testkit.Fails(t, setHostname(store, "x"), "cannot write the state file")
	testkit.Equal(t, "hostname", store.Get("gate").Hostname, "")
}

func TestKillInMidWrite(t *testing.T) {
	const variable = "BRIDGE_TEST_STATE_FILE"
	if path := os.Getenv(variable); path != "" {
		store := testkit.Must(Open(path))
		for n := range 100000 {
			testkit.Check(setHostname(store, strconv.Itoa(n)+strings.Repeat(" ", 1<<20)))
			fmt.Println(n)
		}
	}

	path := filepath.Join(t.TempDir(), "state")
	for round := range 10 {
		writer := exec.CommandContext(t.Context(), testkit.Must(os.Executable()), "-test.run=TestKillInMidWrite")
		writer.Env = append(os.Environ(), variable+"="+path)
		lines := bufio.NewScanner(testkit.Must(writer.StdoutPipe()))
		testkit.Check(writer.Start())
		lines.Scan()
		time.Sleep(time.Duration(round*round) * 700 * time.Microsecond)
		testkit.Check(writer.Process.Kill())
		acknowledged := 0
		for lines.Scan() {
			acknowledged++
		}
		_ = writer.Wait()

		store, err := Open(path)
		if err != nil {
			t.Fatal(err)
		}
		if stored := testkit.Must(strconv.Atoi(strings.TrimSpace(store.Get("gate").Hostname))); stored < acknowledged {
			t.Fatalf("change %d was acknowledged, but the file has %d", acknowledged, stored)
		}
	}
}
