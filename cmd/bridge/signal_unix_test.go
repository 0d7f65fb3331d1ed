//go:build unix

package main

import (
	"os"
	"os/exec"
	"regexp"
	"syscall"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// startProgram runs a command as a process, and returns all its output.
func startProgram(t *testing.T, args ...string) (*exec.Cmd, *testkit.Buffer) {
	t.Helper()
	out, cmd := &testkit.Buffer{}, exec.CommandContext(t.Context(), testkit.Must(os.Executable()), args...)
	cmd.Stdout = out
	cmd.Stderr = out
	testkit.Check(cmd.Start())
	return cmd, out
}

// Bye is tested with discovery, in package bridge.
func TestSIGTERMEndsSessionsAndPulls(t *testing.T) {
	t.Parallel()
	cmd, out := startProgram(t, "demo", "--free-ports")
	out.Await(t, "Ctrl+C")
	urls := regexp.MustCompile(`(http://\S+) +(rtsp://\S+)`).FindStringSubmatch(out.String())
	reader, client := testkit.Play(t, urls[2], testkit.ReaderOptions{}), testkit.Client{URL: urls[1]}
	quiet := "<Filter><TopicExpression>tns1:Media/ProfileChanged</TopicExpression></Filter>"
	pullPoint, pulled := client.At(client.Call(t, "tev:CreatePullPointSubscription", quiet).Text("Address")), make(chan testkit.Answer)
	go func() {
		pulled <- pullPoint.Try("tev:PullMessages", "<Timeout>PT1M</Timeout><MessageLimit>1</MessageLimit>")
	}()
	reader.AwaitVideo(t, 25)

	testkit.Check(cmd.Process.Signal(syscall.SIGTERM))
	testkit.Equal(t, "the waiting pull", (<-pulled).Fault(), "wsrf-r:ResourceUnknownFault")
	<-reader.Ended
	if err := cmd.Wait(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}

func TestSIGHUPReloads(t *testing.T) {
	t.Parallel()
	cmd, out := startProgram(t, "run", "-c", testkit.WriteFile(t, "bridge.yml", []byte(
		"{rtsp: '127.0.0.1:0', web: '', discovery: false, anonymous: true, cameras: [{name: a, format: vcasys, metadata: absent, onvif: '127.0.0.1:0'}]}")))
	out.Await(t, `"message":"serving"`)
	testkit.Check(cmd.Process.Signal(syscall.SIGHUP))
	out.Await(t, "the configuration was reloaded")
	testkit.Check(cmd.Process.Signal(syscall.SIGTERM))
	testkit.Check(cmd.Wait())
}
