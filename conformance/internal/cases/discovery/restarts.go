package discovery

import (
	"context"
	"net/http"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

const (
	// A device that is never seen to go within shutdownWait is taken to have restarted between two looks.
	shutdownWait = 5 * time.Second
	bootWait     = 3 * time.Minute
)

// RestartCases reboot the device and reset it.
func RestartCases() []engine.Case {
	return []engine.Case{
		{ID: "DEVICE-3-1-8", Title: "the device comes back from a reboot", Check: checkReboot, Disruptive: true},
		{ID: "DISCOVERY-1-1-2", Title: "Hello after a reboot", Check: checkHello, Disruptive: true},
		{ID: "DISCOVERY-1-1-8", Title: "Bye before a reboot", Check: checkBye, Disruptive: true},
		{ID: "DISCOVERY-1-1-9", Title: "a device that is not discoverable is silent", Check: checkUndiscoverable, Disruptive: true},
		{ID: "DEVICE-3-1-7", Title: "the device is found again after a soft reset", Check: checkSoftReset, Disruptive: true},
		{ID: "DEVICE-3-1-6", Title: "Hello after a hard reset", Check: checkHardReset, Disruptive: true},
	}
}

func reboot(t *engine.T) {
	t.RequirePresent(t.Call("tds:SystemReboot"), "Message")
}

func isUp(t *engine.T) bool {
	const operation = "tds:GetSystemDateAndTime"
	ctx, cancel := context.WithTimeout(t.Ctx, 2*time.Second)
	defer cancel()
	reply, err := t.SOAP.Post(ctx, t.Endpoint(operation), operation, "")
	return err == nil && reply.Status == http.StatusOK
}

func awaitRestart(t *engine.T) {
	deadline := time.Now().Add(shutdownWait)
	for isUp(t) && time.Now().Before(deadline) {
		t.Sleep(time.Second / 4)
	}
	awaitService(t)
}

func awaitService(t *engine.T) {
	deadline := time.Now().Add(bootWait)
	for !isUp(t) {
		t.Require(time.Now().Before(deadline), "the device is not back after %s", bootWait)
		t.Sleep(time.Second / 4)
	}
}

func checkReboot(t *engine.T) {
	discoverable := withoutDiscovery(t) == ""
	if discoverable && t.Multicast {
		l := newListener(t)
		reboot(t)
		if t.Capabilities("tds").True("System@DiscoveryBye") {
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

func checkBye(t *engine.T) {
	t.SkipUnless(t.Capabilities("tds").True("System@DiscoveryBye"), "the device does not claim DiscoveryBye")
	l := newListener(t)
	reboot(t)
	t.Cleanup(func() { awaitService(t) })
	l.awaitBye()
	l.awaitHello()
}

func checkUndiscoverable(t *engine.T) {
	const silent = "NonDiscoverable"
	l := newListener(t)
	anything := func(*dom.Node) bool { return true }
	t.Cleanup(func() { t.Call("tds:SetDiscoveryMode", dom.Value("DiscoveryMode", "Discoverable")) })
	t.Call("tds:SetDiscoveryMode", dom.Value("DiscoveryMode", silent))
	t.Require(t.Call("tds:GetDiscoveryMode").Text("DiscoveryMode") == silent, "the mode has not changed")
	t.Require(l.search("", matchWait) == nil, "a probe is answered")
	l.awaitAnnouncement(briefWait, func(*dom.Node) bool { return false }) // It may take its leave on being silenced.
	reboot(t)
	awaitRestart(t)
	t.Require(l.awaitAnnouncement(matchWait, anything) == nil, "the reboot is announced")
}

func checkHello(t *engine.T) {
	l := newListener(t)
	reboot(t)
	l.awaitHello()
	awaitService(t)
}

func checkSoftReset(t *engine.T) {
	p := newProber(t, t.Multicast)
	t.Call("tds:SetSystemFactoryDefault", dom.Value("FactoryDefault", "Soft"))
	awaitRestart(t)
	p.checkEmpty()
}

func checkHardReset(t *engine.T) {
	l := newListener(t)
	t.Call("tds:SetSystemFactoryDefault", dom.Value("FactoryDefault", "Hard"))
	l.awaitHello()
}
