// Package testkit is what the tests of several packages share: outside tools,
// a scriptable camera, and clients.
// Its cameras and readers run goroutines until their test ends, and may be called from any.
package testkit

import (
	"bytes"
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

// Patience bounds every wait. It is generous, since it measures nothing.
const Patience = 50 * time.Second

// Missing skips the test for want of something, or fails it in CI.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf("missing: %s", what)
	}
	tb.Skipf("missing: %s", what)
}

// Root returns the path of something in the repository.
func Root(path string) string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..", path)
}

// Shared returns the path of something in the reference material beside the repository.
func Shared(tb testing.TB, path string) string {
	tb.Helper()
	full := Root(filepath.Join("..", "shared", path))
	if _, err := os.Stat(full); err != nil {
		Missing(tb, "../shared/"+path)
	}
	return full
}

// ReadShared returns the content of a file of the reference material.
func ReadShared(tb testing.TB, path string) []byte {
	tb.Helper()
	return Must(os.ReadFile(Shared(tb, path)))
}

// Tool returns the path of a program.
func Tool(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, "the program "+name)
	}
	return path
}

// Python returns the system's interpreter, which has Debian's modules.
func Python(tb testing.TB, module string) string {
	tb.Helper()
	const python = "/usr/bin/python3"
	check := "import importlib.util, sys; sys.exit(not importlib.util.find_spec('" + module + "'))"
	if exec.CommandContext(tb.Context(), python, "-c", check).Run() != nil {
		Missing(tb, "Debian's python3-"+module)
	}
	return python
}

// Run returns the standard output of a program that must succeed.
func Run(tb testing.TB, stdin []byte, program string, args ...string) []byte {
	tb.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 4*Patience)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdin = bytes.NewReader(stdin)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("%s %s: %v\n%.3000s\n%.3000s", program, strings.Join(args, " "), err, out, &stderr)
	}
	return out
}

// Validate checks metadata documents and SOAP envelopes against the official
// schemas. It is a subtest, so that the rest of a test runs without the validator.
func Validate(t *testing.T, documents ...[]byte) {
	t.Helper()
	t.Run("schema", func(t *testing.T) {
		Run(t, bytes.Join(documents, []byte("\n")), Python(t, "lxml"), Shared(t, "onvif/validate"), "-q")
	})
}

// Must panics on an error that would be the test's own.
func Must[T any](value T, err error) T {
	Check(err)
	return value
}

// Check is Must for a call without a result.
func Check(err error) {
	if err != nil {
		panic(err)
	}
}

// Eventually waits for a condition.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(Patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Listen opens a free port on loopback until the test ends.
func Listen(tb testing.TB) net.Listener {
	tb.Helper()
	listener := Must(new(net.ListenConfig).Listen(tb.Context(), "tcp", "127.0.0.1:0"))
	tb.Cleanup(func() { listener.Close() })
	return listener
}

// WriteFile makes a file that lasts until the test ends.
func WriteFile(tb testing.TB, name string, content []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	Check(os.WriteFile(path, content, 0o600))
	return path
}

// A Buffer collects what several goroutines write.
type Buffer struct {
	mutex sync.Mutex
	text  bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.text.Write(p)
}

func (b *Buffer) String() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.text.String()
}

// Await waits until the buffer holds a text.
func (b *Buffer) Await(tb testing.TB, text string) {
	tb.Helper()
	Eventually(tb, text, func() bool { return strings.Contains(b.String(), text) })
}
