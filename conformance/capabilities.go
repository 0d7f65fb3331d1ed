package conformance

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/route"
)

func capabilityCases() []testCase {
	return []testCase{
		{"DEVICE-1-1-2", "GetCapabilities lists every service", checkAllCategories},
		{"DEVICE-1-1-3", "GetCapabilities for the device service", checkCategory("Device")},
		{"DEVICE-1-1-4", "GetCapabilities for media", checkCategory("Media")},
		{"DEVICE-1-1-5", "GetCapabilities for events", checkCategory("Events")},
		{"DEVICE-1-1-6", "GetCapabilities for PTZ", checkCategory("PTZ")},
		{"DEVICE-1-1-9", "GetCapabilities refuses an unknown category", func(t *trial) {
			t.refused(anyFault, "tds:GetCapabilities", dom.Value("Category", "Weather"))
		}},
		{"DEVICE-1-1-10", "GetCapabilities for imaging", checkCategory("Imaging")},
		{"DEVICE-1-1-11", "GetCapabilities for analytics", checkCategory("Analytics")},
		{"DEVICE-1-1-13", "GetServices lists the device service", checkListed("tds")},
		{"DEVICE-1-1-14", "GetServices lists the Media service", checkListed("trt")},
		{"DEVICE-1-1-15", "GetServices lists the PTZ service", checkListed("tptz")},
		{"DEVICE-1-1-16", "GetServices lists the event service", func(t *trial) {
			t.require(t.has("tev"), "the event service, which every device needs, is not listed")
			checkListed("tev")(t)
		}},
		{"DEVICE-1-1-17", "GetServices lists the imaging service", checkListed("timg")},
		{"DEVICE-1-1-18", "the device service's capabilities", checkDeviceCapabilities},
		{"DEVICE-1-1-19", "GetServices agrees with the device service's capabilities", checkSameCapabilities("tds")},
		{"DEVICE-1-1-30", "GetServices agrees with GetCapabilities", checkOlderCapabilities},
		{"DEVICE-1-1-31", "service addresses follow the request's", checkServiceAddresses},
	}
}

// categories gives the service of each category of GetCapabilities.
func categories() map[string]string {
	return map[string]string{"Device": "tds", "Events": "tev", "Media": "trt", "Imaging": "timg", "Analytics": "tan", "PTZ": "tptz"}
}

func (t *trial) olderCapabilities(category string) *dom.Node {
	return t.call("tds:GetCapabilities", dom.Value("Category", category)).Find("Capabilities")
}

func (t *trial) listServices(withCapabilities bool) []*dom.Node {
	return t.call("tds:GetServices", dom.Value("IncludeCapability", fmt.Sprint(withCapabilities))).All("Service")
}

func (t *trial) serviceCapabilities(service string) *dom.Node {
	answer := t.call(service + ":GetServiceCapabilities")
	t.holds(answer, "Capabilities")
	return answer.Find("Capabilities")
}

func (t *trial) absoluteURL(text string) *url.URL {
	u, err := url.Parse(text)
	t.require(err == nil && u.Scheme != "" && u.Host != "", "%q is no absolute URL", text)
	return u
}

func checkAllCategories(t *trial) {
	for _, argument := range []string{dom.Value("Category", "All"), ""} {
		listed := t.call("tds:GetCapabilities", argument).Find("Capabilities")
		t.holds(listed, "Device", "Events")
		for category, service := range categories() {
			if t.has(service) {
				t.holds(listed, category)
			}
		}
		if t.has("tmd") {
			t.holds(listed, "Extension/DeviceIO")
		}
	}
}

func checkCategory(category string) check {
	return func(t *trial) {
		if !t.has(categories()[category]) {
			t.refused("env:Receiver/ter:ActionNotSupported/ter:NoSuchService", "tds:GetCapabilities", dom.Value("Category", category))
			return
		}
		listed := t.olderCapabilities(category)
		t.absoluteURL(listed.Text(category + "/XAddr"))
		for other := range categories() {
			t.require(other == category || !listed.Has(other), "%s comes unasked with %s", other, category)
		}
	}
}

func checkListed(service string) check {
	return func(t *trial) {
		t.needService(service)
		bare := having(t.listServices(false), "Namespace", dom.Namespace(service))
		t.holds(bare, "XAddr", "Version/Major", "Version/Minor")
		t.require(!bare.Has("Capabilities"), "capabilities come unasked")
		full := having(t.listServices(true), "Namespace", dom.Namespace(service))
		t.require(full.Find("Capabilities/*").Name() == service+":Capabilities", "the service has no capabilities in its own namespace")
	}
}

func checkDeviceCapabilities(t *trial) {
	can := t.serviceCapabilities("tds")
	t.holds(can, "Network", "Security", "System")
	t.require(!can.True("System@DiscoveryNotSupported") || !can.True("System@DiscoveryBye"), "a device without discovery claims to say Bye")
}

func checkSameCapabilities(service string) check {
	return func(t *trial) {
		t.agree("GetServices and GetServiceCapabilities", func() (a, b *dom.Node) {
			return having(t.listServices(true), "Namespace", dom.Namespace(service)).Find("Capabilities/*"), t.serviceCapabilities(service)
		})
	}
}

func checkServiceAddresses(t *trial) {
	for _, service := range t.listServices(false) {
		u := t.absoluteURL(service.Text("XAddr"))
		t.require(t.isEntryOrigin(u), "%s does not have the scheme, host and port of %s", u, t.entry)
	}
}

func (d *device) isEntryOrigin(u *url.URL) bool {
	return u.Scheme == d.entry.Scheme && strings.EqualFold(u.Hostname(), d.entry.Hostname()) && route.Port(u) == route.Port(d.entry)
}

var uriScheme = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*$`)

func checkEventCapabilities(t *trial) {
	can := t.serviceCapabilities("tev")
	protocols := strings.Fields(can.Text("@EventBrokerProtocols"))
	for _, protocol := range protocols {
		t.require(uriScheme.MatchString(protocol), "the broker protocol %q is no URI scheme", protocol)
	}
	t.require(len(protocols) > 0 == (can.Number("@MaxEventBrokers") > 0), "MaxEventBrokers and EventBrokerProtocols do not go together")
}

func checkMedia2Capabilities(t *trial) {
	can := t.serviceCapabilities("tr2")
	t.holds(can, "ProfileCapabilities@MaximumNumberOfProfiles", "ProfileCapabilities@ConfigurationsSupported")
	listed := strings.Fields(can.Text("ProfileCapabilities@ConfigurationsSupported"))
	t.require(len(listed) > 0 && !slices.Contains(listed, allKinds), "ConfigurationsSupported must name the kinds one by one")
	for k, service := range map[kind]string{analytics: "tan", "PTZ": "tptz"} {
		t.require(slices.Contains(listed, k) == t.has(service), "ConfigurationsSupported and GetServices disagree on %s", k)
	}
	for k, needed := range map[kind]kind{videoEncoder: videoSource, audioEncoder: audioSource, audioOutput: audioDecoder} {
		t.require(!slices.Contains(listed, k) || slices.Contains(listed, needed), "ConfigurationsSupported has %s and no %s", k, needed)
	}
	for _, text := range can.Texts("StreamingCapabilities@RTSPWebSocketUri") {
		u, err := url.Parse(text)
		isSound := err == nil && (u.Scheme == "ws" || u.Scheme == "wss") && strings.HasPrefix(u.Path, "/")
		t.require(isSound, "%q is no WebSocket URI with an absolute path", text)
	}
	if t.has("tptz") {
		t.holds(t.call("tptz:GetConfigurations"), "PTZConfiguration")
	}
	if t.has("tan") {
		media2.configurations(t, analytics)
	}
}
