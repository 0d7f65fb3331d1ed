package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
)

// check finds what is wrong between the parts of a configuration whose parts are each right.
func (c *Config) check(d *decoder, root *node) {
	switch hasUsers := len(c.Access.Users) > 0; {
	case !hasUsers && !c.Access.Anonymous:
		d.failAt(root, "users", errors.New("add a user, or set `anonymous: true` to let anyone in"))
	case hasUsers && c.Access.Anonymous:
		d.failAt(root, "anonymous", errors.New("this lets anyone in, so the users would mean nothing; remove one of the two"))
	}
	if len(c.Cameras) == 0 {
		d.failAt(root, "cameras", errors.New("there is no camera; `probe URL` prints an entry to paste"))
		return
	}

	ports := listeners{}
	d.failAt(root, "rtsp", ports.claim(c.RTSP, "`rtsp`"))
	d.failAt(root, "web", ports.claim(c.Web, "`web`"))

	owners := map[string]*Camera{}
	list := root.child("cameras")
	d.path = []string{list.key}
	for i, camera := range c.Cameras {
		d.visit(list.children[i], func(n *node) error {
			d.failAt(n, "onvif", ports.claim(camera.ONVIF, fmt.Sprintf("camera %q", camera.Name)))
			for _, unique := range camera.uniqueValues() {
				id := unique.key + " " + strings.ToLower(unique.value)
				if other := owners[id]; other != nil {
					d.failAt(n, unique.key, fmt.Errorf("camera %q has the same", other.Name))
					break
				}
				owners[id] = camera
			}
			return nil
		})
	}
}

type keyValue struct {
	key, value string
}

func (c *Camera) uniqueValues() []keyValue {
	values := []keyValue{{"name", c.Name}, {"mac", c.Identity.MAC.String()}, {"serial", c.Identity.Serial}, {"uuid", c.Identity.UUID.String()}}
	if c.Multicast.IsValid() {
		values = append(values, keyValue{"multicast", c.Multicast.Addr().String()})
	}
	return values
}

// listeners holds, by port and host, who listens there.
type listeners map[string]map[string]string

func (l listeners) claim(address, owner string) error {
	host, port, _ := net.SplitHostPort(address)
	if port == "" || port == "0" {
		return nil
	}
	if ip, err := netip.ParseAddr(host); err == nil && ip.IsUnspecified() {
		host = ""
	}
	for otherHost, other := range l[port] {
		if host == "" || otherHost == "" || host == otherHost {
			return fmt.Errorf("%s listens on port %s too; choose another port or address", other, port)
		}
	}
	if l[port] == nil {
		l[port] = map[string]string{}
	}
	l[port][host] = owner
	return nil
}
