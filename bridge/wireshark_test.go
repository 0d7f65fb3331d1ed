package bridge

import (
	"bytes"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func convert(t *testing.T, recording []byte, set ...string) ([][]byte, Summary) {
	t.Helper()
	var out bytes.Buffer
	summary, err := Convert(t.Context(), bytes.NewReader(recording), &out, ConvertOptions{Set: set, Start: time.Unix(1e9, 0)})
	if err != nil {
		t.Fatal(err)
	}
	return bytes.Split(bytes.TrimSpace(out.Bytes()), []byte("\n")), summary
}

// Wireshark's own dumpcap captures a simulated camera's port, as an installer would a real one's.
func TestCapturesByWireshark(t *testing.T) {
	t.Parallel()
	dumpcap := testkit.Tool(t, "dumpcap")
	if os.Geteuid() != 0 {
		testkit.Missing(t, "the right to capture packets")
	}
	for name, c := range map[string]struct {
		format, path, want string
		flags              []string
		midStream          bool
	}{
		"pcapng":                  {"bosch", "/rtsp_tunnel", "Human", []string{"-i", "lo"}, false},
		"pcap of any, mid-stream": {"vivotek", "/live.sdp", "Sensor/PIR", []string{"-i", "any", "-P"}, true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cameras := testkit.Must(simulator.Start(simulator.Options{Listen: "127.0.0.1"}))
			defer cameras.Close()
			host := testkit.Must(url.Parse(strings.TrimPrefix(cameras.Cameras("127.0.0.1")[0].Keys[1], "source: ")))
			play := func() { testkit.Play(t, "rtsp://"+host.Host+c.path, testkit.ReaderOptions{}) }
			if c.midStream {
				play()
			}

			file, said := filepath.Join(t.TempDir(), "capture"), &testkit.Buffer{}
			capture := exec.CommandContext(t.Context(), dumpcap, append(c.flags, "-p", "-c", "300", "-f", "host 127.0.0.1 and tcp port "+host.Port(), "-w", file)...)
			capture.Stderr = said
			testkit.Check(capture.Start())
			said.Await(t, "File:")
			if !c.midStream {
				play()
			}
			testkit.Check(capture.Wait())

			documents, summary := convert(t, testkit.Must(os.ReadFile(file)), "format="+c.format)
			if summary.Frames < 20 || summary.Damaged > 0 || !bytes.Contains(bytes.Join(documents, nil), []byte(c.want)) {
				t.Errorf("%+v, or no %s", summary, c.want)
			}
			testkit.Validate(t, documents...)
			// The same file plays as a source, video and all.
			reader := startBridge(t, "format: "+c.format+", source: '"+file+"'").play(t, testkit.ReaderOptions{})
			reader.AwaitVideo(t, 5)
			reader.Await(t, 0, c.want)
		})
	}
}
