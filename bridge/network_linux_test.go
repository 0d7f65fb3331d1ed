package bridge

import (
	"bytes"
	"fmt"
	"maps"
	"net"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// inNamespace runs the test again with a network and mounts of its own, where it reports true.
func inNamespace(t *testing.T) bool {
	t.Helper()
	const variable = "BRIDGE_TEST_IN_NAMESPACE"
	if os.Getenv(variable) != "" {
		return true
	}
	t.Parallel()
	testkit.Tool(t, "ip")
	again := exec.CommandContext(t.Context(), testkit.Must(os.Executable()), "-test.v", "-test.run=^"+t.Name()+"$")
	again.Env = append(os.Environ(), variable+"=1")
	again.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWNS}
	switch out, err := again.CombinedOutput(); {
	case os.IsPermission(err):
		testkit.Missing(t, "the right to make network namespaces")
	case err != nil:
		t.Fatalf("%v\n%s", err, out)
	case bytes.Contains(out, []byte("--- SKIP")):
		t.Skipf("%s", out)
	}
	return false
}

// A lan joins the test's namespace to a second one, a VMS's, by two links.
// The bridge's host has 192.0.2.101, 192.0.2.102 and 198.51.100.1; the VMS 192.0.2.2 and 198.51.100.2.
type lan chan func()

func newLAN(t *testing.T) lan {
	t.Helper()
	l, thread := make(lan), make(chan int)
	go func() {
		runtime.LockOSThread() // Never unlocked, so the thread ends with its namespace.
		testkit.Check(syscall.Unshare(syscall.CLONE_NEWNET))
		thread <- syscall.Gettid()
		for work := range l {
			work()
		}
	}()
	t.Cleanup(func() { close(l) })
	testkit.Run(t, fmt.Appendf(nil, `link set lo up
link add lan0 type veth peer name eth0 netns %d
link add lan1 type veth peer name eth1 netns %[1]d
address add 192.0.2.101/24 dev lan0
address add 192.0.2.102/24 dev lan0
address add 198.51.100.1/24 dev lan1
link set lan0 up
link set lan1 up`, <-thread), "ip", "-batch", "-")
	l.run(t, `address add 192.0.2.2/24 dev eth0
address add 198.51.100.2/24 dev eth1
link set eth0 up
link set eth1 up
route add default dev eth0`, "ip", "-batch", "-")
	return l
}

// do runs a function in the VMS's namespace. The sockets and processes that it makes stay there.
func (l lan) do(work func()) {
	done := make(chan struct{})
	l <- func() {
		defer close(done)
		work()
	}
	<-done
}

func (l lan) run(t *testing.T, stdin, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testkit.Tool(t, program), args...)
	cmd.Stdin = strings.NewReader(stdin)
	var out []byte
	var err error
	l.do(func() { out, err = cmd.CombinedOutput() })
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	return string(out)
}

func twoAddresses(t *testing.T, more string) *running {
	t.Helper()
	cameras := simulated(t, "axis", "bosch") + more
	for _, address := range []string{"192.0.2.101:80", "192.0.2.102:80"} {
		cameras = strings.Replace(cameras, "127.0.0.1:0", address, 1)
	}
	return startYAML(t, "web: ''\nstate: ''\n"+withUsers+cameras)
}

var discoveryGroup = &net.UDPAddr{IP: net.IPv4(239, 255, 255, 250), Port: 3702}

// hear returns the messages that arrive until a quiet second, by their senders' addresses.
func hear(socket *net.UDPConn) map[string]testkit.Answer {
	heard := map[string]testkit.Answer{}
	for {
		testkit.Check(socket.SetReadDeadline(time.Now().Add(1500 * time.Millisecond)))
		buffer := make([]byte, 8192)
		n, from, err := socket.ReadFromUDP(buffer)
		if err != nil {
			return heard
		}
		if sender := from.IP.String(); sender != "192.0.2.2" { // A group member hears its own probes.
			heard[sender] = testkit.Answer{Body: buffer[:n]}
		}
	}
}

func TestDiscoveryOfTwoAddressesForProtectAndHomeAssistant(t *testing.T) {
	if !inNamespace(t) {
		return
	}
	l := newLAN(t)
	var announcements, near, far *net.UDPConn
	l.do(func() {
		announcements = testkit.Must(net.ListenMulticastUDP("udp4", testkit.Must(net.InterfaceByName("eth0")), discoveryGroup))
		near = testkit.Must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(192, 0, 2, 2)}))
		far = testkit.Must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(198, 51, 100, 2)}))
	})
	r := twoAddresses(t, "")

	var all [][]byte
	check := func(socket *net.UDPConn, name string, hosts ...string) (endpoints []string) {
		t.Helper()
		heard := hear(socket)
		testkit.Equal(t, name+" senders", slices.Sorted(maps.Keys(heard)), hosts)
		for _, host := range hosts {
			testkit.Equal(t, name, heard[host].Text(name+"/XAddrs"), "http://"+host+":80/onvif/device_service")
			for _, scope := range []string{"/Profile/Streaming", "/name/", "/hardware/", "/mac/"} {
				testkit.Equal(t, scope, strings.Contains(heard[host].Text("Scopes"), scope), true)
			}
			all = append(all, heard[host].Body)
			endpoints = append(endpoints, heard[host].Text("Address"))
		}
		return endpoints
	}
	ask := func(socket *net.UDPConn, to *net.UDPAddr, name, content string) {
		message := testkit.Envelope(tag("wsa:MessageID", "uuid:1"), name, content)
		testkit.Must(socket.WriteToUDP([]byte(strings.Replace(message, "<"+name, "<"+name+` xmlns="http://schemas.xmlsoap.org/ws/2005/04/discovery"`, 1)), to))
	}
	const first, second = "192.0.2.101", "192.0.2.102"

	endpoints := check(announcements, "Hello", first, second)
	ask(near, discoveryGroup, "Probe", tag("Types", "tds:Device"))
	testkit.Equal(t, "endpoints", check(near, "ProbeMatch", first, second), endpoints)
	testkit.Equal(t, "two devices", endpoints[0] != endpoints[1], true)
	ask(near, discoveryGroup, "Resolve", tag("EndpointReference", tag("Address", endpoints[1])))
	check(near, "ResolveMatch", second)
	ask(near, &net.UDPAddr{IP: net.ParseIP(second), Port: 3702}, "Probe", "")
	check(near, "ProbeMatch", second)
	ask(far, discoveryGroup, "Probe", "")
	check(far, "on the link where no camera listens")

	r.client().Call(t, "tds:SetDiscoveryMode", tag("DiscoveryMode", "NonDiscoverable"))
	ask(near, discoveryGroup, "Probe", "")
	check(near, "ProbeMatch", second)
	r.stop()
	check(announcements, "Bye", second)
	testkit.Validate(t, all...)
}

func TestOnvifUtilAddsACamera(t *testing.T) {
	if !inNamespace(t) {
		return
	}
	l := newLAN(t)
	twoAddresses(t, "")
	found := l.run(t, "", "onvif-util", "-a")
	added := l.run(t, "get rtsp\nget video\nquit\n", "onvif-util", "-u", "admin", "-p", password, "192.0.2.102")
	for _, want := range []string{"192.0.2.101", "192.0.2.102", "successfully connected", "rtsp://192.0.2.102:8554/bosch", "640 x 360"} {
		if !strings.Contains(found+added, want) || strings.Contains(added, "ERROR") {
			t.Fatalf("no %q, or an error, in:\n%s%s", want, found, added)
		}
	}
}

func TestMulticastAndUDPFromTheCamerasOwnAddress(t *testing.T) {
	if !inNamespace(t) {
		return
	}
	l := newLAN(t)
	r := twoAddresses(t, "    multicast: 239.0.1.1:5000\n")
	address := r.client().At(r.Cameras[1].ONVIF).Call(t, "tr2:GetStreamUri", tag("Protocol", "RtspMulticast")+mainProfile).Text("Uri")
	for _, transport := range []string{"udp_multicast", "udp"} {
		// filter_src makes ffmpeg drop packets from any other address.
		out := l.run(t, "", "ffmpeg", "-v", "error", "-rtsp_transport", transport, "-rtsp_flags", "filter_src", "-timeout", "10000000", "-i", withLogin(address),
			"-t", "2", "-map", "0:d", "-c", "copy", "-f", "data", "-", "-map", "0:v", "-frames:v", "5", "-f", "framemd5", "-")
		if !strings.Contains(out, "<tt:Frame") || !strings.Contains(out, "640x360") {
			t.Errorf("over %s: %.1000s", transport, out)
		}
	}
	testkit.Eventually(t, "the sessions to end", func() bool { return r.service.cameras[1].Output().Status().Readers == 0 })
}

func TestDiscoveryOnAHundredLinks(t *testing.T) {
	if !inNamespace(t) {
		return
	}
	l := newLAN(t)
	const links = 100
	var script strings.Builder
	tlsKeys, _ := certificate(t)
	yaml := "web: ''\nstate: ''\n" + withUsers + tlsKeys + "}\ncameras:\n"
	for i := range links {
		fmt.Fprintf(&script, "link add link lan0 name cam%d type macvlan mode bridge\naddress add 192.0.2.%d/24 dev cam%[1]d\nlink set cam%[1]d up\n", i, 110+i)
		yaml += fmt.Sprintf("  - {name: cam%d, format: json, onvif: '192.0.2.%d:80', multicast: '239.0.1.%[1]d:5000'}\n", i, 110+i)
	}
	testkit.Run(t, []byte(script.String()), "ip", "-batch", "-")
	r := startYAML(t, yaml)

	var socket *net.UDPConn
	l.do(func() { socket = testkit.Must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(192, 0, 2, 2)})) })
	probe := testkit.Envelope(tag("wsa:MessageID", "uuid:1"), "Probe", "")
	probe = strings.Replace(probe, "<Probe", `<Probe xmlns="http://schemas.xmlsoap.org/ws/2005/04/discovery"`, 1)
	// ZoneMinder probes in SOAP 1.1.
	const soap11 = "http://schemas.xmlsoap.org/soap/envelope/"
	testkit.Must(socket.WriteToUDP([]byte(strings.Replace(probe, "http://www.w3.org/2003/05/soap-envelope", soap11, 1)), discoveryGroup))
	heard := hear(socket)
	testkit.Equal(t, "cameras found", len(heard), links)
	for host, answer := range heard {
		testkit.Equal(t, "addresses", answer.Text("XAddrs"), fmt.Sprintf("http://%s:80/onvif/device_service https://%[1]s:80/onvif/device_service", host))
		testkit.Equal(t, "version", testkit.XML(answer.Body).NamespaceURI(), soap11)
	}

	last := dialRTSP(t, r.Cameras[links-1].RTSP)
	testkit.Equal(t, "SETUP of multicast on the last link", last.ask("SETUP", "/trackID=0", "Transport: RTP/AVP;multicast\r\n").code, 200)
	testkit.Equal(t, "PLAY", last.ask("PLAY", "", "").code, 200)
}

func TestMulticastWithoutASessionLastsUntilItIsStopped(t *testing.T) {
	if !inNamespace(t) {
		return
	}
	l := newLAN(t)
	cameras := strings.Replace(simulated(t, "bosch"), "127.0.0.1:0", "192.0.2.101:80", 1) + "    multicast: 239.0.1.1:5000\n"
	yaml := "web: ''\nstate: " + t.TempDir() + "/state\n" + withUsers + cameras
	r := startYAML(t, yaml)
	r.client().Call(t, "trt:StartMulticastStreaming", mainProfile)
	sdp := dialRTSP(t, r.Cameras[0].RTSP).ask("DESCRIBE", "/main/multicast", "").body
	r.stop()

	// The SDP alone lets a player join, also after a restart.
	r = startYAML(t, yaml)
	out := l.run(t, sdp, "ffmpeg", "-v", "fatal", "-protocol_whitelist", "pipe,udp,rtp", "-f", "sdp", "-i", "-", "-map", "0:v", "-frames:v", "5", "-f",
		"framemd5", "-")
	testkit.Equal(t, "video", strings.Contains(out, "640x360"), true)
	autoStart := func() string { return r.client().Call(t, "tr2:GetVideoEncoderConfigurations", "").Text("AutoStart") }
	testkit.Equal(t, "AutoStart", autoStart(), "true")

	r.client().Call(t, "tr2:StopMulticastStreaming", mainProfile)
	testkit.Equal(t, "AutoStart", autoStart(), "false")
	testkit.Equal(t, "readers", r.service.cameras[0].Output().Status().Readers, 0)
	testkit.Validate(t, r.answers.All()...)
}

func TestProbeDiscoversTheCamerasOnTheNetwork(t *testing.T) {
	if !inNamespace(t) {
		return
	}
	newLAN(t)
	twoAddresses(t, "")
	table := testkit.Must(Discover(t.Context(), 2*time.Second))
	testkit.Equal(t, "table", strings.Fields(table), strings.Fields(`ADDRESS NAME MODEL
		http://192.0.2.101 axis Axis bridge
		http://192.0.2.102 bosch Bosch bridge`))
}
