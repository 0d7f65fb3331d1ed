package streaming

import (
	"net/netip"
	"net/url"
	"regexp"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/rtsp"
)

// sdpAddress matches the type and the address at the end of an origin or a connection line.
var sdpAddress = regexp.MustCompile(`(?m)^[oc]=.*IN (\S+) ([^\s/]+)`)

var sdpControl = regexp.MustCompile(`(?m)^a=control:(\S+)`)

// requireOneFamily requires that the answer to DESCRIBE names only addresses of the IP version by which the device was reached.
func requireOneFamily(t *engine.T, response rtsp.Response) {
	family := "IP6"
	if t.Route.Device.Is4() {
		family = "IP4"
	}
	var hosts []string
	for _, line := range sdpAddress.FindAllStringSubmatch(response.Body, -1) {
		t.Require(line[1] == family, "the description has an address of the type %s, not %s", line[1], family)
		hosts = append(hosts, line[2])
	}
	locations := slices.Concat(response.Header.Values("Content-Base"), response.Header.Values("Content-Location"))
	for _, line := range sdpControl.FindAllStringSubmatch(response.Body, -1) {
		locations = append(locations, line[1])
	}
	for _, location := range locations {
		if u, err := url.Parse(location); err == nil {
			hosts = append(hosts, u.Hostname())
		}
	}
	for _, host := range hosts {
		ip, err := netip.ParseAddr(host)
		isName := err != nil
		t.Require(isName || ip.Is4() == t.Route.Device.Is4(), "the description has the address %s, which is not of the type %s", host, family)
	}
}
