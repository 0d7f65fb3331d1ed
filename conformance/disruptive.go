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

// restartCases reboot the device and reset it.
func restartCases() []testCase {
	return []testCase{
		{id: "DEVICE-3-1-8", title: "the device comes back from a reboot", check: checkReboot, disruptive: true},
		{id: "DISCOVERY-1-1-2", title: "Hello after a reboot", check: checkHello, disruptive: true},
		{id: "DISCOVERY-1-1-8", title: "Bye before a reboot", check: checkBye, disruptive: true},
		{id: "DISCOVERY-1-1-9", title: "a device that is not discoverable is silent", check: checkUndiscoverable, disruptive: true},
		{id: "DEVICE-3-1-7", title: "the device is found again after a soft reset", check: checkSoftReset, disruptive: true},
		{id: "DEVICE-3-1-6", title: "Hello after a hard reset", check: checkHardReset, disruptive: true},
	}
}

func reboot(t *trial) {
	t.requirePresent(t.call("tds:SystemReboot"), "Message")
}

func isUp(t *trial) bool {
	const operation = "tds:GetSystemDateAndTime"
	ctx, cancel := context.WithTimeout(t.ctx, 2*time.Second)
	defer cancel()
	reply, err := t.soap.Post(ctx, t.endpoint(operation), operation, "")
	return err == nil && reply.Status == http.StatusOK
}

func awaitRestart(t *trial) {
	for deadline := time.Now().Add(shutdownWait); isUp(t) && time.Now().Before(deadline); {
		t.sleep(time.Second / 4)
	}
	awaitService(t)
}

func awaitService(t *trial) {
	for deadline := time.Now().Add(bootWait); !isUp(t); t.sleep(time.Second / 4) {
		t.require(time.Now().Before(deadline), "the device is not back after %s", bootWait)
	}
}

func checkReboot(t *trial) {
	discoverable := withoutDiscovery(t) == ""
	if discoverable && t.Multicast {
		l := newListener(t)
		reboot(t)
		if t.capabilities("tds").True("System@DiscoveryBye") {
			l.awaitBye()
		}
		l.awaitHello()
		l.socket.Close() // On the device's own host, it would catch the unicast probe.
		awaitService(t)
	} else {
		reboot(t)
		awaitRestart(t)
	}
	if discoverable {
		newProber(t, false).checkEmpty()
	}
}

func checkBye(t *trial) {
	t.skipUnless(t.capabilities("tds").True("System@DiscoveryBye"), "the device does not claim DiscoveryBye")
	l := newListener(t)
	reboot(t)
	t.cleanup(func() { awaitService(t) })
	l.awaitBye()
	l.awaitHello()
}

func checkUndiscoverable(t *trial) {
	const silent = "NonDiscoverable"
	l := newListener(t)
	anything := func(*dom.Node) bool { return true }
	t.cleanup(func() { t.call("tds:SetDiscoveryMode", dom.Value("DiscoveryMode", "Discoverable")) })
	t.call("tds:SetDiscoveryMode", dom.Value("DiscoveryMode", silent))
	t.require(t.call("tds:GetDiscoveryMode").Text("DiscoveryMode") == silent, "the mode has not changed")
	t.require(l.search("", matchWait) == nil, "a probe is answered")
	l.awaitAnnouncement(briefWait, func(*dom.Node) bool { return false }) // It may take its leave on being silenced.
	reboot(t)
	awaitRestart(t)
	t.require(l.awaitAnnouncement(matchWait, anything) == nil, "the reboot is announced")
}

func checkHello(t *trial) {
	l := newListener(t)
	reboot(t)
	l.awaitHello()
	awaitService(t)
}

func checkSoftReset(t *trial) {
	p := newProber(t, t.Multicast)
	t.call("tds:SetSystemFactoryDefault", dom.Value("FactoryDefault", "Soft"))
	awaitRestart(t)
	p.checkEmpty()
}

func checkHardReset(t *trial) {
	l := newListener(t)
	t.call("tds:SetSystemFactoryDefault", dom.Value("FactoryDefault", "Hard"))
	l.awaitHello()
}
