package management

import (
	"net/url"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/route"
)

func capabilityCases() []engine.Case {
	return []engine.Case{
		{ID: "DEVICE-1-1-2", Title: "GetCapabilities lists every service", Check: checkAllCategories},
		{ID: "DEVICE-1-1-3", Title: "GetCapabilities for the device service", Check: checkCategory("Device")},
		{ID: "DEVICE-1-1-4", Title: "GetCapabilities for media", Check: checkCategory("Media")},
		{ID: "DEVICE-1-1-5", Title: "GetCapabilities for events", Check: checkCategory("Events")},
		{ID: "DEVICE-1-1-6", Title: "GetCapabilities for PTZ", Check: checkCategory("PTZ")},
		{ID: "DEVICE-1-1-9", Title: "GetCapabilities refuses an unknown category", Check: func(t *engine.T) {
			t.RequireFault(engine.AnyFault, "tds:GetCapabilities", dom.Value("Category", "Weather"))
		}},
		{ID: "DEVICE-1-1-10", Title: "GetCapabilities for imaging", Check: checkCategory("Imaging")},
		{ID: "DEVICE-1-1-11", Title: "GetCapabilities for analytics", Check: checkCategory("Analytics")},
		{ID: "DEVICE-1-1-13", Title: "GetServices lists the device service", Check: engine.CheckListed("tds")},
		{ID: "DEVICE-1-1-14", Title: "GetServices lists the Media service", Check: engine.CheckListed("trt")},
		{ID: "DEVICE-1-1-15", Title: "GetServices lists the PTZ service", Check: engine.CheckListed("tptz")},
		{ID: "DEVICE-1-1-16", Title: "GetServices lists the event service", Check: func(t *engine.T) {
			t.Require(t.HasService("tev"), "the event service, which every device needs, is not listed")
			engine.CheckListed("tev")(t)
		}},
		{ID: "DEVICE-1-1-17", Title: "GetServices lists the imaging service", Check: engine.CheckListed("timg")},
		{ID: "DEVICE-1-1-18", Title: "the device service's capabilities", Check: checkDeviceCapabilities},
		{ID: "DEVICE-1-1-19", Title: "GetServices agrees with the device service's capabilities", Check: engine.CheckSameCapabilities("tds")},
		{ID: "DEVICE-1-1-30", Title: "GetServices agrees with GetCapabilities", Check: checkCapabilitiesAgree},
		{ID: "DEVICE-1-1-31", Title: "service addresses follow the request's", Check: checkServiceAddresses},
	}
}

// categories gives the service of each category of GetCapabilities.
func categories() map[string]string {
	return map[string]string{"Device": "tds", "Events": "tev", "Media": "trt", "Imaging": "timg", "Analytics": "tan", "PTZ": "tptz"}
}

func checkAllCategories(t *engine.T) {
	for _, argument := range []string{dom.Value("Category", "All"), ""} {
		listed := t.Call("tds:GetCapabilities", argument).Find("Capabilities")
		t.RequirePresent(listed, "Device", "Events")
		for category, service := range categories() {
			if t.HasService(service) {
				t.RequirePresent(listed, category)
			}
		}
		if t.HasService("tmd") {
			t.RequirePresent(listed, "Extension/DeviceIO")
		}
	}
}

func checkCategory(category string) engine.Check {
	return func(t *engine.T) {
		if !t.HasService(categories()[category]) {
			t.RequireFault("env:Receiver/ter:ActionNotSupported/ter:NoSuchService", "tds:GetCapabilities", dom.Value("Category", category))
			return
		}
		listed := t.GetCapabilities(category)
		t.AbsoluteURL(listed.Text(category + "/XAddr"))
		for other := range categories() {
			t.Require(other == category || !listed.Has(other), "%s comes unasked with %s", other, category)
		}
	}
}

func checkDeviceCapabilities(t *engine.T) {
	can := t.GetServiceCapabilities("tds")
	t.RequirePresent(can, "Network", "Security", "System")
	t.Require(!can.True("System@DiscoveryNotSupported") || !can.True("System@DiscoveryBye"), "a device without discovery claims to say Bye")
}

func checkServiceAddresses(t *engine.T) {
	for _, service := range t.GetServices(false) {
		u := t.AbsoluteURL(service.Text("XAddr"))
		t.Require(isEntryOrigin(t, u), "%s does not have the scheme, host and port of %s", u, t.Entry)
	}
}

func isEntryOrigin(t *engine.T, u *url.URL) bool {
	return u.Scheme == t.Entry.Scheme && strings.EqualFold(u.Hostname(), t.Entry.Hostname()) && route.Port(u) == route.Port(t.Entry)
}
