package conformance_test

import (
	"context"
	"flag"
	"regexp"
	"runtime/debug"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/conformance"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

const (
	loopback = "127.0.0.1"
	password = "s3cret&more"
	// richFormat has objects, rules and H.264, so every fault has something to spoil.
	richFormat = "bosch"

	common     = "web: ''\nstate: ''\nusers: [{name: admin, password: '" + password + "'}]\n"
	onLoopback = common + "rtsp: 127.0.0.1:0\ndiscovery: false\ncameras:\n"
)

func TestMain(m *testing.M) {
	// The tests mostly wait. With a place for each processor, a small machine would run them in turn.
	testkit.Check(flag.Set("test.parallel", "32"))
	// Many cameras parse XML at once. Collecting less often spends memory to save the processors.
	debug.SetGCPercent(400)
	goleak.VerifyTestMain(m)
}

func simulate(t *testing.T) []simulator.Camera {
	t.Helper()
	cameras := testkit.Must(simulator.Start(simulator.Options{Listen: loopback}))
	t.Cleanup(cameras.Close)
	return cameras.Cameras(loopback)
}

// cameraOf returns the configuration of the simulated camera of a format, under any name.
func cameraOf(cameras []simulator.Camera, format, name, address string) string {
	for _, camera := range cameras {
		if camera.Format == format {
			return simulator.Camera{Format: name, Keys: camera.Keys}.YAML(address)
		}
	}
	panic("the simulator has no " + format)
}

func richCamera(cameras []simulator.Camera, name, address string) string {
	return cameraOf(cameras, richFormat, name, address)
}

func startBridge(t *testing.T, yaml string) []bridge.CameraAddresses {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	ready, ended := make(chan bridge.Addresses), make(chan error, 1)
	go func() {
		ended <- bridge.Run(ctx, testkit.Must(bridge.ParseConfig([]byte(yaml))), bridge.Options{Ready: func(a bridge.Addresses) { ready <- a }})
	}()
	t.Cleanup(cancel)
	select {
	case addresses := <-ready:
		t.Cleanup(func() {
			cancel()
			testkit.Check(<-ended)
		})
		return addresses.Cameras
	case err := <-ended:
		t.Fatal(err)
		return nil
	}
}

func startCamera(t *testing.T) bridge.CameraAddresses {
	t.Helper()
	return startBridge(t, onLoopback+richCamera(simulate(t), "cam", loopback+":0"))[0]
}

// schemasIfAny returns the folder of the schemas. Without it or the validator, it skips a subtest and returns "".
func schemasIfAny(t *testing.T) (folder string) {
	t.Helper()
	t.Run("validator", func(t *testing.T) {
		testkit.Python(t, "lxml")
		folder = testkit.Shared(t, "onvif/schema")
	})
	return folder
}

func options(url, pattern string) conformance.Options {
	return conformance.Options{URL: url, User: "admin", Password: password, Select: regexp.MustCompile(pattern)}
}

func run(t *testing.T, options conformance.Options) []conformance.Result {
	t.Helper()
	results, err := conformance.Run(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func report(t *testing.T, r conformance.Result) {
	t.Helper()
	t.Errorf("%s %s: %s\n%.1500s\n%.3000s", r.Outcome, r.ID, r.Reason, r.Request, r.Reply)
}

func requirePassed(t *testing.T, options conformance.Options) {
	t.Helper()
	for _, r := range run(t, options) {
		if r.Outcome != conformance.Passed {
			report(t, r)
		}
	}
}

// together runs subtests side by side. They mostly wait, and t.Parallel would allow only one for each processor.
type together struct {
	sync.WaitGroup
}

func (g *together) run(t *testing.T, name string, test func(*testing.T)) {
	g.Go(func() { t.Run(name, test) })
}
