package bridge

import (
	"context"
	"flag"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

const (
	video     = description.MediaTypeVideo
	audio     = description.MediaTypeAudio
	analytics = description.MediaTypeApplication

	password = "s3cret"
	// onLoopback is the head of a configuration that touches nothing outside the test.
	onLoopback = "rtsp: 127.0.0.1:0\nweb: ''\nstate: ''\ndiscovery: false\n"
	withUsers  = "users: [{name: admin, password: " + password + "}, {name: operator, password: " + password + ", role: operator}, " +
		"{name: viewer, password: " + password + ", role: user}]\n"
)

var debugLine = regexp.MustCompile(`.*"level":"debug".*\n`)

func TestMain(m *testing.M) {
	testkit.Check(flag.Set("test.parallel", "6")) // These tests mostly wait.
	goleak.VerifyTestMain(m)
}

// A running bridge, as a test sees it.
type running struct {
	Addresses
	service *service
	log     *testkit.Buffer
	answers *testkit.Answers
	stop    func()
}

// entry returns a camera's entry, with keys in YAML's flow style.
func entry(name, keys string) string {
	return fmt.Sprintf("  - {name: %s, onvif: '127.0.0.1:0', %s}\n", name, keys)
}

// startBridge runs one camera.
func startBridge(t *testing.T, keys string) *running {
	t.Helper()
	return startYAML(t, onLoopback+withUsers+"cameras:\n"+entry("cam", keys))
}

func startYAML(t *testing.T, yaml string) *running {
	t.Helper()
	config, err := ParseConfig([]byte(yaml))
	if err != nil {
		t.Fatal(err)
	}
	return startService(t, newService(zerolog.Nop()), config, Options{})
}

func startService(t *testing.T, s *service, config *Config, options Options) *running {
	t.Helper()
	r := &running{service: s, log: &testkit.Buffer{}, answers: &testkit.Answers{}}
	s.log = zerolog.New(r.log).Level(zerolog.DebugLevel)
	ctx, cancel := context.WithCancel(context.Background())
	ready, ended := make(chan Addresses), make(chan error, 1)
	options.Ready = func(a Addresses) { ready <- a }
	go func() { ended <- s.run(ctx, config, options) }()
	select {
	case r.Addresses = <-ready:
	case err := <-ended:
		t.Fatal(err)
	}
	r.stop = sync.OnceFunc(func() {
		cancel()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(func() {
		r.stop()
		if strings.Contains(r.log.String(), password) {
			t.Error("a password is in the log")
		}
		if t.Failed() {
			t.Logf("%.4000s", debugLine.ReplaceAllString(r.log.String(), ""))
		}
	})
	return r
}

// simulated returns the entries of the simulator's cameras: all, or the named ones.
func simulated(t *testing.T, formats ...string) string {
	t.Helper()
	cameras := testkit.Must(simulator.Start(simulator.Options{Listen: "127.0.0.1"}))
	t.Cleanup(cameras.Close)
	yaml := "cameras:\n"
	for _, camera := range cameras.Cameras("127.0.0.1") {
		if len(formats) == 0 || strings.Contains(strings.Join(formats, " "), camera.Format) {
			yaml += camera.YAML("127.0.0.1:0")
		}
	}
	return yaml
}

func withLogin(url string) string {
	return strings.Replace(url, "://", "://admin:"+password+"@", 1)
}

// stream is the first camera's URL, with credentials.
func (r *running) stream() string {
	return withLogin(r.Cameras[0].RTSP)
}

func (r *running) client() testkit.Client {
	return testkit.Client{URL: r.Cameras[0].ONVIF, User: "admin", Password: password, Answers: r.answers}
}

func (r *running) play(t *testing.T, options testkit.ReaderOptions) *testkit.Reader {
	t.Helper()
	return testkit.Play(t, r.stream(), options)
}

// post gives the first camera a record in JSON.
func (r *running) post(t *testing.T, record string) {
	t.Helper()
	postTo(t, r.Cameras[0], record)
}

func postTo(t *testing.T, camera CameraAddresses, record string) {
	t.Helper()
	inbox := testkit.Client{URL: withLogin(strings.Replace(camera.ONVIF, "/onvif/device_service", "/metadata", 1))}
	if answer := inbox.Post("application/json", record); answer.Status != http.StatusNoContent {
		t.Fatalf("%d %s", answer.Status, answer.Body)
	}
}
