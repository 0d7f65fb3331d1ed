package conformance

import (
	"net/url"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/route"
)

func capabilityCases() []testCase {
	return []testCase{
		{id: "DEVICE-1-1-2", title: "GetCapabilities lists every service", check: checkAllCategories},
		{id: "DEVICE-1-1-3", title: "GetCapabilities for the device service", check: checkCategory("Device")},
		{id: "DEVICE-1-1-4", title: "GetCapabilities for media", check: checkCategory("Media")},
		{id: "DEVICE-1-1-5", title: "GetCapabilities for events", check: checkCategory("Events")},
		{id: "DEVICE-1-1-6", title: "GetCapabilities for PTZ", check: checkCategory("PTZ")},
		{id: "DEVICE-1-1-9", title: "GetCapabilities refuses an unknown category", check: func(t *trial) {
			t.requireFault(anyFault, "tds:GetCapabilities", dom.Value("Category", "Weather"))
		}},
		{id: "DEVICE-1-1-10", title: "GetCapabilities for imaging", check: checkCategory("Imaging")},
		{id: "DEVICE-1-1-11", title: "GetCapabilities for analytics", check: checkCategory("Analytics")},
		{id: "DEVICE-1-1-13", title: "GetServices lists the device service", check: checkListed("tds")},
		{id: "DEVICE-1-1-14", title: "GetServices lists the Media service", check: checkListed("trt")},
		{id: "DEVICE-1-1-15", title: "GetServices lists the PTZ service", check: checkListed("tptz")},
		{id: "DEVICE-1-1-16", title: "GetServices lists the event service", check: func(t *trial) {
			t.require(t.hasService("tev"), "the event service, which every device needs, is not listed")
			checkListed("tev")(t)
		}},
		{id: "DEVICE-1-1-17", title: "GetServices lists the imaging service", check: checkListed("timg")},
		{id: "DEVICE-1-1-18", title: "the device service's capabilities", check: checkDeviceCapabilities},
		{id: "DEVICE-1-1-19", title: "GetServices agrees with the device service's capabilities", check: checkSameCapabilities("tds")},
		{id: "DEVICE-1-1-30", title: "GetServices agrees with GetCapabilities", check: checkCapabilitiesAgree},
		{id: "DEVICE-1-1-31", title: "service addresses follow the request's", check: checkServiceAddresses},
	}
}

// categories gives the service of each category of GetCapabilities.
func categories() map[string]string {
	return map[string]string{"Device": "tds", "Events": "tev", "Media": "trt", "Imaging": "timg", "Analytics": "tan", "PTZ": "tptz"}
}

func checkAllCategories(t *trial) {
	for _, argument := range []string{dom.Value("Category", "All"), ""} {
		listed := t.call("tds:GetCapabilities", argument).Find("Capabilities")
		t.requirePresent(listed, "Device", "Events")
		for category, service := range categories() {
			if t.hasService(service) {
				t.requirePresent(listed, category)
			}
		}
		if t.hasService("tmd") {
			t.requirePresent(listed, "Extension/DeviceIO")
		}
	}
}

func checkCategory(category string) check {
	return func(t *trial) {
		if !t.hasService(categories()[category]) {
			t.requireFault("env:Receiver/ter:ActionNotSupported/ter:NoSuchService", "tds:GetCapabilities", dom.Value("Category", category))
			return
		}
		listed := t.getCapabilities(category)
		t.absoluteURL(listed.Text(category + "/XAddr"))
		for other := range categories() {
			t.require(other == category || !listed.Has(other), "%s comes unasked with %s", other, category)
		}
	}
}

func checkDeviceCapabilities(t *trial) {
	can := t.getServiceCapabilities("tds")
	t.requirePresent(can, "Network", "Security", "System")
	t.require(!can.True("System@DiscoveryNotSupported") || !can.True("System@DiscoveryBye"), "a device without discovery claims to say Bye")
}

func checkServiceAddresses(t *trial) {
	for _, service := range t.getServices(false) {
		u := t.absoluteURL(service.Text("XAddr"))
		t.require(isEntryOrigin(t, u), "%s does not have the scheme, host and port of %s", u, t.entry)
	}
}

func isEntryOrigin(t *trial, u *url.URL) bool {
	return u.Scheme == t.entry.Scheme && strings.EqualFold(u.Hostname(), t.entry.Hostname()) && route.Port(u) == route.Port(t.entry)
}
