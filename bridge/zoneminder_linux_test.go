package bridge

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// A zoneMinder is Debian's, with a database and folders of the test's own.
type zoneMinder struct {
	dir string
}

func startZoneMinder(t *testing.T) zoneMinder {
	t.Helper()
	z := zoneMinder{testkit.Must(os.MkdirTemp("", "zm"))} //nolint:usetesting // ZoneMinder stores only 64 characters of a path.
	t.Cleanup(func() { testkit.Check(os.RemoveAll(z.dir)) })
	data := "--datadir=" + filepath.Join(z.dir, "db")
	testkit.Run(t, nil, testkit.Tool(t, "mariadb-install-db"), "--no-defaults", "--user=root", "--skip-test-db", data)
	z.start(t, "mariadbd", "--no-defaults", "--user=root", "--skip-networking", "--innodb-flush-log-at-trx-commit=0", "--socket="+z.socket(), data).
		Await(t, "ready for connections")
	testkit.Run(t, testkit.Must(os.ReadFile("/usr/share/zoneminder/db/zm_create.sql")), testkit.Tool(t, "mariadb"), "--no-defaults", "--socket="+z.socket())
	z.query(t, `GRANT ALL ON zm.* TO zmuser@localhost IDENTIFIED BY 'zmpass';
		UPDATE Config SET Value = 0 WHERE Name IN ('ZM_CHECK_FOR_UPDATES', 'ZM_TELEMETRY_DATA');
		UPDATE Config SET Value = -5 WHERE Name IN ('ZM_LOG_LEVEL_DATABASE', 'ZM_LOG_LEVEL_SYSLOG');
		UPDATE Storage SET Path = '%s'`, z.dir)

	// The mount is seen only in the test's namespace.
	settings := testkit.Must(os.ReadFile("/etc/zm/conf.d/01-system-paths.conf"))
	settings = fmt.Appendf(settings, "\nZM_DB_HOST=localhost:%s\nZM_WEB_USER=root\nZM_WEB_GROUP=root\n", z.socket())
	for _, key := range []string{"ZM_DIR_EVENTS", "ZM_PATH_LOGS", "ZM_PATH_MAP", "ZM_PATH_SOCKS"} {
		settings = fmt.Appendf(settings, "%s=%s\n", key, z.dir)
	}
	testkit.Check(syscall.Mount(filepath.Dir(testkit.WriteFile(t, "test.conf", settings)), "/etc/zm/conf.d", "", syscall.MS_BIND, ""))
	return z
}

func (z zoneMinder) socket() string {
	return filepath.Join(z.dir, "db.sock")
}

// start runs a program and its children until the test ends.
func (z zoneMinder) start(t *testing.T, program string, args ...string) *testkit.Buffer {
	t.Helper()
	out := &testkit.Buffer{}
	cmd := exec.CommandContext(t.Context(), testkit.Tool(t, program), args...)
	cmd.Stdout = out
	cmd.Stderr = out
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	testkit.Check(cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Wait() // It has been killed.
		if t.Failed() {
			log, _ := os.ReadFile(filepath.Join(z.dir, strings.TrimSuffix(program, ".pl")+".log"))
			t.Logf("%s: %.2000s\n%.4000s", program, out, log)
		}
	})
	return out
}

func (z zoneMinder) query(t *testing.T, format string, args ...string) []string {
	t.Helper()
	for _, arg := range args {
		format = strings.Replace(format, "%s", arg, 1)
	}
	return strings.Fields(string(testkit.Run(t, nil, testkit.Tool(t, "mariadb"), "--no-defaults", "--socket="+z.socket(), "-N", "zm", "-e", format)))
}

// add does what the page "Add monitor" does: it probes the camera, and stores the stream that it finds.
func (z zoneMinder) add(t *testing.T, id string, camera CameraAddresses) {
	t.Helper()
	profiles := testkit.Run(t, nil, testkit.Tool(t, "zmonvif-probe.pl"), "profiles", camera.ONVIF, "1.1", "admin", password)
	found := regexp.MustCompile(`H264, 640, 360, .*(rtsp://\S+)`).FindSubmatch(profiles)
	if found == nil {
		t.Fatalf("the probe finds %q", profiles)
	}
	z.query(t, "INSERT INTO Monitors SET Id = %s, Name = '%s', Path = '%s', ONVIF_URL = '%s', ONVIF_Username = 'admin', ONVIF_Password = '%s', "+
		"Type = 'Ffmpeg', Method = 'rtpRtsp', `Function` = 'Nodect', Width = 640, Height = 360, Colours = 4, StorageId = 1, VideoWriter = 2, MinSectionLength = 0",
		id, camera.Name, withLogin(string(found[1])), camera.ONVIF, password)
	z.start(t, "zmc", "-m", id)
	testkit.Eventually(t, "ZoneMinder to capture", func() bool {
		return slices.Equal(z.query(t, "SELECT Status FROM Monitor_Status WHERE MonitorId = %s AND CaptureFPS > 0", id), []string{"Connected"})
	})
}

// recordings returns how many a monitor has begun, and how many of them it has finished.
func (z zoneMinder) recordings(t *testing.T, id string) (begun, finished int) {
	t.Helper()
	counts := z.query(t, "SELECT COUNT(*), COUNT(EndDateTime) FROM Events WHERE MonitorId = %s", id)
	return testkit.Must(strconv.Atoi(counts[0])), testkit.Must(strconv.Atoi(counts[1]))
}

func TestZoneMinderRecordsWhenAndOnlyWhenThereIsMotion(t *testing.T) {
	testkit.Tool(t, "zmc")
	if !inNamespace(t) {
		return
	}
	testkit.Run(t, nil, "ip", "link", "set", "lo", "up")
	// The second camera has the same moving picture, and motion only when the test says so.
	demo := simulated(t, "axis")
	source := regexp.MustCompile(`source: (.*)`).FindStringSubmatch(demo)[1]
	r := startYAML(t, onLoopback+withUsers+demo+entry("told", "format: json, source: '"+source+"'"))
	z := startZoneMinder(t)
	z.add(t, "1", r.Cameras[0])
	z.add(t, "2", r.Cameras[1])
	reader := r.play(t, testkit.ReaderOptions{Only: analytics})
	z.start(t, "zmonvif-trigger.pl", "-l", "127.0.0.1:8089")

	await := func(id string, wantBegun, wantFinished int) {
		t.Helper()
		testkit.Eventually(t, "a recording of monitor "+id, func() bool {
			begun, finished := z.recordings(t, id)
			return begun >= wantBegun && finished >= wantFinished
		})
	}
	await("1", 2, 2)
	unasked, _ := z.recordings(t, "2")
	testkit.Equal(t, "recordings without motion", unasked, 0)
	postTo(t, r.Cameras[1], `{"states": [{"type": "motion", "active": true}]}`)
	await("2", 1, 0)
	postTo(t, r.Cameras[1], `{"states": [{"type": "motion", "active": false}]}`)
	await("2", 1, 1)

	await("1", 3, 3)
	recorded, _ := z.recordings(t, "1")
	reader.Await(t, len(reader.Documents()), "<tt:Frame")
	motions := strings.Count(strings.Join(testkit.Values(testkit.Events(reader.Documents()...), "CellMotionDetector/Motion", "IsMotion"), " "), "true")
	asked, _ := z.recordings(t, "2")
	if recorded > motions || asked != 1 {
		t.Errorf("%d recordings of %d motions, and %d of one", recorded, motions, asked)
	}
	for _, camera := range r.service.Status("").Cameras {
		testkit.Equal(t, "events that ZoneMinder has refused", camera.Counts.LostEvents, 0)
	}
}
