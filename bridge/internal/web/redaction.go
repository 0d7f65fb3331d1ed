package web

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
)

const hiddenAddress = "***"

// anyAddress matches a URL, an IPv4 address, or an IPv6 address in brackets.
var anyAddress = regexp.MustCompile(`\w+://\S+|\b\d{1,3}(\.\d{1,3}){3}\b|\[[0-9a-fA-F]*:\S*\]`)

// hideDevices takes out the addresses of the cameras behind the bridge. A VMS's login opens this page too, and must not lead past the bridge.
func (s *Status) hideDevices() {
	s.Cameras = slices.Clone(s.Cameras)
	for i := range s.Cameras {
		if s.Cameras[i].Device != nil {
			s.Cameras[i].hideSources()
		}
	}
}

func (c *Camera) hideSources() {
	var hosts []string
	for _, source := range c.Sources {
		if u, err := url.Parse(source.Address); err == nil && u.Hostname() != "" {
			hosts = append(hosts, u.Hostname(), hiddenAddress)
		}
	}
	names := strings.NewReplacer(hosts...)
	hide := func(text string) string {
		return names.Replace(anyAddress.ReplaceAllString(text, hiddenAddress))
	}

	c.LastError = hide(c.LastError)
	c.Sources = slices.Clone(c.Sources)
	for i := range c.Sources {
		source := &c.Sources[i]
		source.Address = hide(source.Address)
		source.Error = hide(source.Error)
	}
}
