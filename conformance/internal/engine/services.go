package engine

import (
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// HasService reports whether GetServices lists a service, which is named by its prefix, such as tev.
func (d *Device) HasService(service string) bool {
	return d.services[service] != nil
}

// Capabilities returns what GetServices says that a service can do.
func (d *Device) Capabilities(service string) *dom.Node {
	return d.services[service].Find("Capabilities/Capabilities")
}

// HasNetworkSettings reports whether the device's network can be configured.
func (d *Device) HasNetworkSettings() bool {
	return !d.Capabilities("tds").True("System@NetworkConfigNotSupported")
}

// StatesPullPointSupport is false for a device that follows the present event schema, which has dropped the attribute.
func (d *Device) StatesPullPointSupport() bool {
	return d.Capabilities("tev").Has("@WSPullPointSupport")
}

// HasTLS reports whether the device was reached by HTTPS or claims TLS.
func (d *Device) HasTLS() bool {
	can := d.Capabilities("tds").Find("Security")
	return d.Entry.Scheme == "https" || can.True("@TLS1.0") || can.True("@TLS1.1") || can.True("@TLS1.2")
}

// NeedService skips the case on a device without a service.
func (t *T) NeedService(service string) {
	name := map[string]string{
		"trt": "Media", "tr2": "Media2", "tev": "event", "tan": "analytics", "tmd": "DeviceIO", "timg": "imaging", "tptz": "PTZ",
	}[service]
	t.SkipUnless(t.HasService(service), "the device has no "+name+" service")
}

// GetCapabilities asks for a category of the capabilities in their older form.
func (t *T) GetCapabilities(category string) *dom.Node {
	return t.Call("tds:GetCapabilities", dom.Value("Category", category)).Find("Capabilities")
}

// GetServices asks for the list of services again.
func (t *T) GetServices(withCapabilities bool) []*dom.Node {
	return t.Call("tds:GetServices", dom.Value("IncludeCapability", fmt.Sprint(withCapabilities))).All("Service")
}

// GetServiceCapabilities asks a service for its own capabilities.
func (t *T) GetServiceCapabilities(service string) *dom.Node {
	answer := t.Call(service + ":GetServiceCapabilities")
	t.RequirePresent(answer, "Capabilities")
	return answer.Find("Capabilities")
}

// CheckListed requires that GetServices lists a service, with its capabilities only when they are asked for.
func CheckListed(service string) Check {
	return func(t *T) {
		t.NeedService(service)
		bare := dom.FindBy(t.GetServices(false), "Namespace", dom.Namespace(service))
		t.RequirePresent(bare, "XAddr", "Version/Major", "Version/Minor")
		t.Require(!bare.Has("Capabilities"), "capabilities come unasked")
		full := dom.FindBy(t.GetServices(true), "Namespace", dom.Namespace(service))
		t.Require(full.Find("Capabilities/*").Name() == service+":Capabilities", "the service has no capabilities in its own namespace")
	}
}

// CheckSameCapabilities requires that GetServices and a service itself give the same capabilities.
func CheckSameCapabilities(service string) Check {
	return func(t *T) {
		t.RequireSame("GetServices and GetServiceCapabilities", func() (a, b *dom.Node) {
			return dom.FindBy(t.GetServices(true), "Namespace", dom.Namespace(service)).Find("Capabilities/*"), t.GetServiceCapabilities(service)
		})
	}
}

// ScopeRoot starts every scope that ONVIF defines.
const ScopeRoot = "onvif://www.onvif.org/"

// GetScopes asks for the device's scopes.
func (t *T) GetScopes() []string {
	return t.Call("tds:GetScopes").Texts("Scopes/ScopeItem")
}
