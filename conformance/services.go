package conformance

import (
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func (d *device) hasService(service string) bool {
	return d.services[service] != nil
}

// capabilities returns what GetServices says that a service can do.
func (d *device) capabilities(service string) *dom.Node {
	return d.services[service].Find("Capabilities/Capabilities")
}

func (d *device) hasNetworkSettings() bool {
	return !d.capabilities("tds").True("System@NetworkConfigNotSupported")
}

// statesPullPointSupport is false for a device that follows the present event schema, which has dropped the attribute.
func (d *device) statesPullPointSupport() bool {
	return d.capabilities("tev").Has("@WSPullPointSupport")
}

func (d *device) hasTLS() bool {
	can := d.capabilities("tds").Find("Security")
	return d.entry.Scheme == "https" || can.True("@TLS1.0") || can.True("@TLS1.1") || can.True("@TLS1.2")
}

func (t *trial) needService(service string) {
	name := map[string]string{
		"trt": "Media", "tr2": "Media2", "tev": "event", "tan": "analytics", "tmd": "DeviceIO", "timg": "imaging", "tptz": "PTZ",
	}[service]
	t.skipUnless(t.hasService(service), "the device has no "+name+" service")
}

func (t *trial) getCapabilities(category string) *dom.Node {
	return t.call("tds:GetCapabilities", dom.Value("Category", category)).Find("Capabilities")
}

func (t *trial) getServices(withCapabilities bool) []*dom.Node {
	return t.call("tds:GetServices", dom.Value("IncludeCapability", fmt.Sprint(withCapabilities))).All("Service")
}

func (t *trial) getServiceCapabilities(service string) *dom.Node {
	answer := t.call(service + ":GetServiceCapabilities")
	t.requirePresent(answer, "Capabilities")
	return answer.Find("Capabilities")
}

func checkListed(service string) check {
	return func(t *trial) {
		t.needService(service)
		bare := dom.FindBy(t.getServices(false), "Namespace", dom.Namespace(service))
		t.requirePresent(bare, "XAddr", "Version/Major", "Version/Minor")
		t.require(!bare.Has("Capabilities"), "capabilities come unasked")
		full := dom.FindBy(t.getServices(true), "Namespace", dom.Namespace(service))
		t.require(full.Find("Capabilities/*").Name() == service+":Capabilities", "the service has no capabilities in its own namespace")
	}
}

func checkSameCapabilities(service string) check {
	return func(t *trial) {
		t.requireSame("GetServices and GetServiceCapabilities", func() (a, b *dom.Node) {
			return dom.FindBy(t.getServices(true), "Namespace", dom.Namespace(service)).Find("Capabilities/*"), t.getServiceCapabilities(service)
		})
	}
}

// scopeRoot starts every scope that ONVIF defines.
const scopeRoot = "onvif://www.onvif.org/"

func (t *trial) getScopes() []string {
	return t.call("tds:GetScopes").Texts("Scopes/ScopeItem")
}
