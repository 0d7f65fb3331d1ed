package services

import (
	"net/url"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

const (
	scopeRoot = "onvif://www.onvif.org/"
	// maxScopeBytes keeps a Hello within one datagram's worth of scopes.
	maxScopeBytes = 2048
)

// fixedScopes has Profile/Streaming because Home Assistant lists no camera without it.
func (c *Camera) fixedScopes() []string {
	return []string{
		scopeRoot + "Profile/Streaming",
		scopeRoot + "Profile/M",
		scopeRoot + "type/video_analytics",
		scopeRoot + "hardware/" + url.PathEscape(c.Identity.Model),
		scopeRoot + "name/" + url.PathEscape(c.Name),
		scopeRoot + "mac/" + c.Identity.MAC.String(),
	}
}

func (v *view) configurableScopes() []string {
	if v.Scopes == nil {
		return []string{scopeRoot + "location/unknown"}
	}
	return slices.Clone(*v.Scopes)
}

// Scopes returns all of the camera's scopes, and whether it may be discovered.
func (c *Camera) Scopes() (scopes []string, discoverable bool) {
	v := c.viewOf(c.Store.Get(c.Name))
	return append(c.fixedScopes(), v.configurableScopes()...), !v.Undiscoverable
}

func (c *Camera) getScopes(_ *soap.Request, out soap.Node) error {
	scopes, _ := c.Scopes()
	for i, scope := range scopes {
		definition := "Configurable"
		if i < len(c.fixedScopes()) {
			definition = "Fixed"
		}
		out.Add("Scopes").Text("tt:ScopeDef", definition).Text("tt:ScopeItem", scope)
	}
	return nil
}

func (c *Camera) setScopes(r *soap.Request, _ soap.Node) error {
	scopes := r.Texts("Scopes")
	if slices.ContainsFunc(scopes, c.isFixedScope) {
		return soap.Sender("a fixed scope cannot be set", "ter:OperationProhibited", "ter:ScopeOverwrite")
	}
	return c.changeScopes(func([]string) ([]string, error) { return scopes, nil })
}

func (c *Camera) addScopes(r *soap.Request, _ soap.Node) error {
	return c.changeScopes(func(scopes []string) ([]string, error) { return append(scopes, r.Texts("ScopeItem")...), nil })
}

func (c *Camera) removeScopes(r *soap.Request, out soap.Node) error {
	return c.changeScopes(func(scopes []string) ([]string, error) {
		for _, scope := range r.Texts("ScopeItem") {
			at := slices.Index(scopes, scope)
			switch {
			case c.isFixedScope(scope):
				return nil, soap.Sender("a fixed scope cannot be removed", "ter:OperationProhibited", "ter:FixedScope")
			case at < 0:
				return nil, soap.InvalidValue("there is no such scope", "ter:NoScope")
			}
			scopes = slices.Delete(scopes, at, at+1)
			out.Text("ScopeItem", scope)
		}
		return scopes, nil
	})
}

func (c *Camera) isFixedScope(scope string) bool {
	return slices.Contains(c.fixedScopes(), scope)
}

func (c *Camera) changeScopes(edit func([]string) ([]string, error)) error {
	return c.changeDiscovery(func(v *view) error {
		edited, err := edit(v.configurableScopes())
		if err != nil {
			return err
		}
		if len(strings.Join(edited, " ")) > maxScopeBytes {
			return soap.Receiver("the scopes are too long", "ter:Action", "ter:TooManyScopes")
		}
		scopes := []string{}
		for _, scope := range edited {
			if _, err := url.Parse(scope); err != nil || len(strings.Fields(scope)) != 1 {
				return soap.InvalidValue("a scope must be a URI without spaces")
			}
			if !slices.Contains(scopes, scope) && !c.isFixedScope(scope) {
				scopes = append(scopes, scope)
			}
		}
		v.Scopes = &scopes
		return nil
	})
}

func (c *Camera) getDiscoveryMode(_ *soap.Request, out soap.Node) error {
	mode := "NonDiscoverable"
	if _, discoverable := c.Scopes(); discoverable && c.Discovery {
		mode = "Discoverable"
	}
	out.Text("DiscoveryMode", mode)
	return nil
}

func (c *Camera) setDiscoveryMode(r *soap.Request, _ soap.Node) error {
	mode := r.Text("DiscoveryMode")
	switch {
	case mode != "Discoverable" && mode != "NonDiscoverable":
		return soap.InvalidValue("the mode must be Discoverable or NonDiscoverable")
	case mode == "Discoverable" && !c.Discovery:
		return soap.NotSupported("discovery is switched off in the bridge's configuration file")
	}
	return c.changeDiscovery(func(v *view) error {
		v.Undiscoverable = mode == "NonDiscoverable"
		return nil
	})
}

func (c *Camera) changeDiscovery(edit func(*view) error) error {
	err := c.change(edit)
	if err == nil {
		c.Announce()
	}
	return err
}
