package conformance_test

import (
	"bytes"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/conformance"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// These addresses exist only in the test's own network namespace.
const (
	cameraIP = "192.0.2.101"
	proxyIP  = "192.0.2.102"

	insideVariable = "CONFORMANCE_TEST_IN_NAMESPACE"
)

// TestOnANetwork runs what multicasts or reboots.
func TestOnANetwork(t *testing.T) {
	t.Parallel()
	t.Run("faults", inNamespace(testDiscoveryFaults))
	ids, _ := matching(conformance.IDs(), needsNetwork)
	for i, part := range partsOf(ids, `^DISCOVERY-1-1-[56]$`, `^DISCOVERY-1-1-9$`, `^DEVICE-`) {
		t.Run(fmt.Sprint("cases-", i+1), inNamespace(func(t *testing.T, camera bridge.CameraAddresses) {
			testNetworkCases(t, camera, part)
		}))
	}
}

// inNamespace returns a subtest that starts itself again in a network namespace that has no way out.
func inNamespace(test func(*testing.T, bridge.CameraAddresses)) func(*testing.T) {
	return func(t *testing.T) {
		if os.Getenv(insideVariable) != "" {
			test(t, startCameraInNamespace(t))
			return
		}
		t.Parallel()
		testkit.Tool(t, "ip")
		only := "-test.run=^" + strings.ReplaceAll(t.Name(), "/", "$/^") + "$"
		inside := exec.CommandContext(t.Context(), testkit.Must(os.Executable()), "-test.v", only)
		inside.Env = append(os.Environ(), insideVariable+"=1")
		inside.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
		output, err := inside.CombinedOutput()
		if os.IsPermission(err) {
			testkit.Missing(t, "the right to make network namespaces")
		}
		if err != nil || !bytes.Contains(output, []byte("--- PASS: "+t.Name()+" ")) {
			t.Fatalf("%v\n%s", err, output)
		}
	}
}

func startCameraInNamespace(t *testing.T) bridge.CameraAddresses {
	t.Helper()
	testkit.Run(t, []byte(strings.Join([]string{
		"link set lo up", "link add near type veth peer name far", "link set near up", "link set far up",
		"address add " + cameraIP + "/24 dev near", "address add " + proxyIP + "/24 dev near",
	}, "\n")), "ip", "-batch", "-")
	// The second camera answers probes at the same address, and must not be taken for the first.
	sources := simulate(t)
	return startBridge(t, common+"rtsp: "+cameraIP+":8554\ncameras:\n"+
		richCamera(sources, "cam", cameraIP+":8001")+richCamera(sources, "other", cameraIP+":8002"))[0]
}

func testDiscoveryFaults(t *testing.T, camera bridge.CameraAddresses) {
	requirePassed(t, options(camera.ONVIF, `^DISCOVERY-(1-1-4|2-1-)`))
	for _, f := range []fault{
		{"an answer to another probe", "DISCOVERY-1-1-4", "RelatesTo", tamper{reply: replace("RelatesTo>urn:", "RelatesTo>")}},
		{"types without a namespace", "DISCOVERY-1-1-3", "Types", tamper{reply: replace(`>dn:\w+ tds:`, ">")}},
		{"no location", "DISCOVERY-1-1-4", "no scope under", tamper{reply: replace("/location/", "/place/")}},
		{"every probe matches", "DISCOVERY-1-1-5", "is answered", tamper{request: replace("tds:Toaster", "")}},
	} {
		t.Run(f.name, func(t *testing.T) {
			f.requireCaught(t, options(startDiscoveryProxy(t, camera, f.tamper), "^"+f.id+"$"))
		})
	}
}

func testNetworkCases(t *testing.T, camera bridge.CameraAddresses, ids []string) {
	everything := options(camera.ONVIF, exactly(ids))
	everything.Multicast = true
	everything.Disruptive = true
	results := run(t, everything)
	for _, r := range results {
		// The bridge leaves its host's clock alone.
		if (r.Outcome == conformance.Passed) == (r.ID == "DEVICE-3-1-11") {
			report(t, r)
		}
	}
	checkManual(t, results)
}

// startDiscoveryProxy stands for the camera at another address, and edits the probes and their answers.
func startDiscoveryProxy(t *testing.T, camera bridge.CameraAddresses, spoil tamper) string {
	t.Helper()
	address := startProxyAt(t, testkit.Must(net.Listen("tcp", proxyIP+":0")), camera, tamper{})
	from, to := []byte(testkit.Must(url.Parse(camera.ONVIF)).Host), []byte(testkit.Must(url.Parse(address)).Host)

	shared := net.ListenConfig{Control: func(_, _ string, socket syscall.RawConn) error {
		return socket.Control(func(fd uintptr) {
			testkit.Check(syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1))
		})
	}}
	conn := testkit.Must(shared.ListenPacket(t.Context(), "udp4", proxyIP+":3702"))
	t.Cleanup(func() { conn.Close() })
	go func() {
		device, buffer := &net.UDPAddr{IP: net.ParseIP(cameraIP), Port: 3702}, make([]byte, 64<<10)
		var prober net.Addr
		for {
			n, sender, err := conn.ReadFrom(buffer)
			switch {
			case err != nil:
				return
			case sender.String() != device.String():
				prober = sender
				_, _ = conn.WriteTo([]byte(spoil.request.apply(string(buffer[:n]))), device)
			case prober != nil:
				_, _ = conn.WriteTo([]byte(spoil.reply.apply(string(bytes.ReplaceAll(buffer[:n], from, to)))), prober)
			}
		}
	}()
	return address
}
