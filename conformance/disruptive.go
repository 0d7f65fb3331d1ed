package conformance

import (
	"context"
	"net/http"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const (
	// A device that is never seen to go within shutdownWait is taken to have restarted between two looks.
	shutdownWait = 5 * time.Second
	bootWait     = 3 * time.Minute
)

func disruptiveCases() []testCase {
	cases := []testCase{
		{"DEVICE-3-1-11", "the clock can be set", checkClockIsSet},
		{"DEVICE-3-1-8", "the device comes back from a reboot", checkReboot},
		{"DISCOVERY-1-1-2", "Hello after a reboot", func(t *trial) {
			l := t.listen()
			t.reboot()
			l.awaitHello()
			t.awaitService()
		}},
		{"DISCOVERY-1-1-8", "Bye before a reboot", checkBye},
		{"DISCOVERY-1-1-9", "a device that is not discoverable is silent", checkUndiscoverable},
		{"DEVICE-3-1-7", "the device is found again after a soft reset", func(t *trial) {
			p := t.prober(t.Multicast)
			t.call("tds:SetSystemFactoryDefault", dom.Value("FactoryDefault", "Soft"))
			t.awaitRestart()
			p.checkEmpty()
		}},
		{"DEVICE-3-1-6", "Hello after a hard reset", func(t *trial) {
			l := t.listen()
			t.call("tds:SetSystemFactoryDefault", dom.Value("FactoryDefault", "Hard"))
			l.awaitHello()
		}},
	}
	for i, c := range cases {
		cases[i].check = func(t *trial) {
			t.need(t.Disruptive, "it needs --disruptive")
			c.check(t)
		}
	}
	return cases
}

func (t *trial) reboot() {
	t.holds(t.call("tds:SystemReboot"), "Message")
}

func (t *trial) isUp() bool {
	const operation = "tds:GetSystemDateAndTime"
	ctx, cancel := context.WithTimeout(t.ctx, 2*time.Second)
	defer cancel()
	reply, err := t.soap.Post(ctx, t.endpoint(operation), operation, "")
	return err == nil && reply.Status == http.StatusOK
}

func (t *trial) awaitRestart() {
	for deadline := time.Now().Add(shutdownWait); t.isUp() && time.Now().Before(deadline); {
		t.sleep(time.Second / 4)
	}
	t.awaitService()
}

func (t *trial) awaitService() {
	for deadline := time.Now().Add(bootWait); !t.isUp(); t.sleep(time.Second / 4) {
		t.require(time.Now().Before(deadline), "the device is not back after %s", bootWait)
	}
}

func checkReboot(t *trial) {
	discoverable := t.withoutDiscovery() == ""
	if discoverable && t.Multicast {
		l := t.listen()
		t.reboot()
		if t.capabilities("tds").True("System@DiscoveryBye") {
			l.awaitBye()
		}
		l.awaitHello()
		l.socket.Close() // On the device's own host, it would catch the unicast probe.
		t.awaitService()
	} else {
		t.reboot()
		t.awaitRestart()
	}
	if discoverable {
		t.prober(false).checkEmpty()
	}
}

func checkBye(t *trial) {
	t.need(t.capabilities("tds").True("System@DiscoveryBye"), "the device does not claim DiscoveryBye")
	l := t.listen()
	t.reboot()
	t.afterwards(t.awaitService)
	l.awaitBye()
	l.awaitHello()
}

func checkUndiscoverable(t *trial) {
	const silent = "NonDiscoverable"
	l := t.listen()
	anything := func(*dom.Node) bool { return true }
	t.afterwards(func() { t.call("tds:SetDiscoveryMode", dom.Value("DiscoveryMode", "Discoverable")) })
	t.call("tds:SetDiscoveryMode", dom.Value("DiscoveryMode", silent))
	t.require(t.call("tds:GetDiscoveryMode").Text("DiscoveryMode") == silent, "the mode has not changed")
	t.require(l.search("", matchWait) == nil, "a probe is answered")
	l.hear(glanceWait, func(*dom.Node) bool { return false }) // It may take its leave on being silenced.
	t.reboot()
	t.awaitRestart()
	t.require(l.hear(matchWait, anything) == nil, "the reboot is announced")
}
