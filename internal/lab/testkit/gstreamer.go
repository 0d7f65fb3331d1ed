package testkit

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// PlayWithGStreamer saves the first 40 buffers that some elements make of an RTSP stream, and returns the file.
//
// It asks that the pipeline reach its end, which any earlier error prevents. The exit code would not do: as it
// shuts down, GStreamer may cancel its own PAUSE before that is written, and report that as an end of file.
func PlayWithGStreamer(tb testing.TB, url, elements string) string {
	tb.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 4*Patience)
	defer cancel()
	saved := filepath.Join(tb.TempDir(), "saved")
	pipeline := fmt.Sprintf("rtspsrc latency=100 location=%s ! %s ! identity eos-after=40 ! filesink location=%s", url, elements, saved)
	cmd := exec.CommandContext(ctx, Tool(tb, "gst-launch-1.0"), strings.Fields(pipeline)...)
	cmd.Env = append(os.Environ(), "LC_ALL=C")
	out, err := cmd.CombinedOutput()
	if !bytes.Contains(out, []byte("Got EOS from element")) || ctx.Err() != nil {
		tb.Fatalf("gst-launch-1.0 %s: %v\n%.3000s", pipeline, err, out)
	}
	return saved
}
