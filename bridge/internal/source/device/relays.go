package device

import (
	"cmp"
	"context"
	"slices"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

const maxRelays = 256

// describeRelays asks both services, since a camera may list its relays on one alone.
func (c *client) describeRelays(ctx context.Context, d *description) {
	isOpen := false
	for _, service := range []string{xmlns.Device, xmlns.DeviceIO} {
		url := d.services.urls[service]
		if url == "" {
			continue
		}
		// DeviceIO borrows this operation from the device service, namespace and all.
		response, err := c.ask(ctx, url, "tds:GetRelayOutputs", "")
		if service == xmlns.DeviceIO && isUnsupported(err) {
			response, err = c.ask(ctx, url, "tmd:GetRelayOutputs", "")
		}
		isOpen = d.note(err) || isOpen
		if relays := c.keepAll(response, "RelayOutputs"); len(relays) > 0 {
			d.info.Relays = relays
			d.relayService = service
			return
		}
	}
	if !isOpen {
		d.info.Relays = nil
	}
}

func (c *client) describeRelayOptions(ctx context.Context, d *description) {
	url := d.services.urls[xmlns.DeviceIO]
	if url == "" || len(d.info.Relays) == 0 {
		d.info.RelayOptions = nil
		return
	}
	response, err := c.ask(ctx, url, "tmd:GetRelayOutputOptions", "")
	if !d.note(err) {
		d.info.RelayOptions = c.keepAll(response, "RelayOutputOptions")
	}
}

func (c *client) keepAll(response *etree.Element, name string) (kept []string) {
	for _, e := range response.NotNil().SelectElements(name) {
		if xml := c.keep(e); xml != "" && attribute(e, "token") != "" && len(kept) < maxRelays {
			kept = append(kept, xml)
		}
	}
	return kept
}

// relayRoutes returns an operation in the form of each service, the one that has listed the relays first.
func (d *description) relayRoutes(operation *etree.Element) (routes []request) {
	for _, service := range []string{xmlns.Device, xmlns.DeviceIO} {
		if url := d.services.urls[service]; url != "" {
			routes = append(routes, request{url: url, operation: relayForm(operation, service)})
		}
	}
	if d.relayService == xmlns.DeviceIO {
		slices.Reverse(routes)
	}
	return routes
}

// relayForm converts SetRelayOutputSettings, whose arguments differ between the two services.
func relayForm(operation *etree.Element, service string) *etree.Element {
	if operation.Tag != "SetRelayOutputSettings" || operation.NamespaceURI() == service {
		return operation
	}
	var converted, properties *etree.Element
	if service == xmlns.Device {
		converted = newOperation("tds:SetRelayOutputSettings", argument("tds:RelayOutputToken", attribute(find(operation, "RelayOutput"), "token")))
		properties = converted.CreateElement("tds:Properties")
	} else {
		converted = etree.NewElement("tmd:SetRelayOutputSettings")
		relay := converted.CreateElement("tmd:RelayOutput")
		relay.CreateAttr("token", text(operation, "RelayOutputToken"))
		properties = relay.CreateElement("tt:Properties")
	}
	for _, child := range cmp.Or(find(operation, "Properties"), find(operation, "RelayOutput", "Properties")).NotNil().ChildElements() {
		properties.AddChild(xmlns.Detach(child))
	}
	return xmlns.Detach(converted)
}
