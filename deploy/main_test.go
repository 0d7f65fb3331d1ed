//go:build linux

// Package deploy tests what is shipped. It is a module of its own, so that the
// product does not depend on Kubernetes.
package deploy

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

const (
	version  = "0.0.1-test"
	password = "it's-a-$ecret"
	// patience bounds every wait. It is generous, since it measures nothing.
	patience = time.Minute
	// workVariable gives an isolated test the folder of what its parent has built.
	workVariable = "DEPLOY_TEST_WORK"
)

var (
	repository = must(filepath.Abs(".."))
	work       = os.Getenv(workVariable)
	isChild    = work != ""
)

func TestMain(m *testing.M) {
	if !isChild {
		work = must(os.MkdirTemp("", "deploy"))
		defer func() { check(os.RemoveAll(work)) }()
		// Users other than root run what is in it.
		check(os.Chmod(work, 0o755))
	}
	m.Run()
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// missing skips the test for want of something, or fails it in CI.
func missing(t *testing.T, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("missing: %s", what)
	}
	t.Skipf("missing: %s", what)
}

func need(t *testing.T, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			missing(t, "the program "+program)
		}
	}
}

func needNamespaces(t *testing.T) {
	t.Helper()
	need(t, "unshare", "ip")
	if _, err := try(t, "unshare", "--net", "--mount", "--pid", "--fork", "true"); err != nil {
		missing(t, "the right to make namespaces")
	}
}

// isolated runs the test again with a network, mounts and processes of its own,
// where it reports true. Whatever is left there ends with the test.
func isolated(t *testing.T) bool {
	t.Helper()
	if isChild {
		run(t, "ip", "link", "set", "lo", "up")
		return true
	}
	needNamespaces(t)
	t.Parallel()
	out := run(t, "env", workVariable+"="+work, "unshare", "--net", "--mount", "--pid", "--mount-proc", "--kill-child",
		must(os.Executable()), "-test.v", "-test.timeout=5m", "-test.run=^"+t.Name()+"$")
	if strings.Contains(out, "--- SKIP") {
		t.Skip(out)
	}
	return false
}

// A fixture is built once, for all tests.
type fixture struct {
	once  sync.Once
	built bool
}

func (f *fixture) build(t *testing.T, build func()) {
	t.Helper()
	f.once.Do(func() {
		if !isChild {
			build()
		}
		f.built = true
	})
	if !f.built {
		t.Fatal("the build failed in another test")
	}
}

// try returns all that a program writes.
func try(t *testing.T, args ...string) (string, error) {
	out, err := exec.CommandContext(t.Context(), args[0], args[1:]...).CombinedOutput()
	return string(out), err
}

// run returns the standard output of a program that must succeed.
func run(t *testing.T, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", strings.Join(args, " "), err, out, &stderr)
	}
	return string(out)
}

// refused runs a program that must fail, and say why.
func refused(t *testing.T, why string, args ...string) {
	t.Helper()
	if out, err := try(t, args...); err == nil || !strings.Contains(out, why) {
		t.Errorf("%s: %v, want a failure with %q in:\n%s", strings.Join(args, " "), err, why, out)
	}
}

// A process runs in the background of a test.
type process struct {
	*exec.Cmd
	log string
}

func start(t *testing.T, args ...string) process {
	t.Helper()
	log := must(os.CreateTemp(t.TempDir(), "log"))
	defer log.Close()
	p := process{exec.CommandContext(context.Background(), args[0], args[1:]...), log.Name()}
	p.Stdout = log
	p.Stderr = log
	p.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	check(p.Start())
	t.Cleanup(func() {
		if p.ProcessState == nil {
			_ = syscall.Kill(-p.Process.Pid, syscall.SIGKILL) // It may have ended.
			_ = p.Wait()
		}
		if t.Failed() {
			t.Logf("%s:\n%s", strings.Join(args, " "), read(p.log))
		}
	})
	return p
}

// await returns the output once it holds a text.
func (p process) await(t *testing.T, text string) string {
	t.Helper()
	eventually(t, text, func() bool { return strings.Contains(read(p.log), text) })
	return read(p.log)
}

func (p process) stop(t *testing.T) {
	t.Helper()
	check(p.Process.Signal(syscall.SIGTERM))
	if err := p.Wait(); err != nil {
		t.Errorf("after SIGTERM: %v", err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%.3000s", part, text)
		}
	}
}

func read(path string) string {
	return string(must(os.ReadFile(path)))
}

func write(path, text string) {
	check(os.WriteFile(path, []byte(text), 0o644))
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

var releaseFixture fixture

// release returns the folder of a release. Each target takes minutes to
// compile, so it is for this machine alone, and those in DEPLOY_TEST_TARGETS.
func release(t *testing.T) string {
	t.Helper()
	need(t, "dpkg-deb", "zip")
	dist := filepath.Join(work, "dist")
	releaseFixture.build(t, func() {
		run(t, append([]string{"env", "DIST=" + dist, "./release.sh", version}, targets()...)...)
		run(t, "dpkg-deb", "--extract", filepath.Join(dist, debName), filepath.Join(work, "unpacked"))
	})
	return dist
}

func targets() []string {
	return append(strings.Fields(os.Getenv("DEPLOY_TEST_TARGETS")), "linux/"+runtime.GOARCH)
}

// program returns the path of the released program.
func program(t *testing.T) string {
	t.Helper()
	release(t)
	return filepath.Join(work, "unpacked/usr/bin/onvif-bridge")
}
