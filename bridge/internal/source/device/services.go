package device

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// services are where a camera's services are.
type services struct {
	// urls are by namespace.
	urls map[string]string
	// innerPort is the one that the camera believes its services to be on.
	innerPort string
	// gap is the failure of one of the two lists, which may leave a service out.
	gap error
}

// readServices asks both ways, since either list may be missing or short.
func (c *client) readServices(ctx context.Context) (services, error) {
	s := services{urls: map[string]string{xmlns.Device: c.address.Location()}}
	add := func(namespace, address string) {
		g, isValid := c.given(address)
		if isValid && s.urls[namespace] == "" {
			s.urls[namespace] = c.onOwnPort(g)
			s.innerPort = cmp.Or(s.innerPort, g.portOrUsual())
		}
	}

	listed, errListed := c.ask(ctx, s.urls[xmlns.Device], "tds:GetServices", argument("tds:IncludeCapability", "false"))
	if is[*refusalError](errListed) {
		return s, errListed
	}
	for _, service := range listed.NotNil().SelectElements("Service") {
		add(text(service, "Namespace"), text(service, "XAddr"))
	}
	older, errOlder := c.ask(ctx, s.urls[xmlns.Device], "tds:GetCapabilities", argument("tds:Category", "All"))
	add(xmlns.Media, text(older, "Capabilities", "Media", "XAddr"))
	add(xmlns.Events, text(older, "Capabilities", "Events", "XAddr"))
	add(xmlns.Imaging, text(older, "Capabilities", "Imaging", "XAddr"))
	add(xmlns.PTZ, text(older, "Capabilities", "PTZ", "XAddr"))
	add(xmlns.DeviceIO, text(older, "Capabilities", "Extension", "DeviceIO", "XAddr"))

	if s.urls[xmlns.Media] != "" || s.urls[xmlns.Media2] != "" {
		s.gap = errListed
		if errListed == nil || isDeclined(errListed) {
			s.gap = errOlder
		}
		return s, nil
	}
	err := cmp.Or(errOlder, errListed, errors.New("the camera lists no media service"))
	if is[statusError](err) || is[brokenError](err) {
		err = fmt.Errorf("%w; switch ONVIF on in the camera, and check the port", err)
	}
	return s, err
}
