package deviceservice

import (
	"net/url"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

const (
	scopeRoot = "onvif://www.onvif.org/"
	// maxScopeBytes keeps a Hello within one datagram's worth of scopes.
	maxScopeBytes = 2048
)

// fixedScopes has Profile/Streaming because Home Assistant lists no camera without it.
func (s service) fixedScopes() []string {
	scopes := []string{
		scopeRoot + "Profile/Streaming",
		scopeRoot + "Profile/M",
		scopeRoot + "type/video_analytics",
		scopeRoot + "hardware/" + url.PathEscape(s.Identity.Model),
		scopeRoot + "name/" + url.PathEscape(s.Name),
		scopeRoot + "mac/" + s.Identity.MAC.String(),
	}
	if s.HasPTZ() {
		scopes = append(scopes, scopeRoot+"type/ptz")
	}
	return scopes
}

func configurableScopes(e *camera.Effective) []string {
	if e.Scopes == nil {
		return []string{scopeRoot + "location/unknown"}
	}
	return slices.Clone(*e.Scopes)
}

// Scopes returns all of the camera's scopes, and whether it may be discovered.
func Scopes(state *camera.State) (scopes []string, discoverable bool) {
	s := service{State: state}
	e := s.Effective()
	return append(s.fixedScopes(), configurableScopes(e)...), !e.Undiscoverable
}

func (s service) getScopes(_ *soap.Request, out soap.Node) error {
	scopes, _ := Scopes(s.State)
	for i, scope := range scopes {
		definition := "Configurable"
		if i < len(s.fixedScopes()) {
			definition = "Fixed"
		}
		out.Add("Scopes").Text("tt:ScopeDef", definition).Text("tt:ScopeItem", scope)
	}
	return nil
}

func (s service) setScopes(r *soap.Request, _ soap.Node) error {
	scopes := r.Texts("Scopes")
	if slices.ContainsFunc(scopes, s.isFixedScope) {
		return soap.Sender("a fixed scope cannot be set", "ter:OperationProhibited", "ter:ScopeOverwrite")
	}
	return s.changeScopes(func([]string) ([]string, error) { return scopes, nil })
}

func (s service) addScopes(r *soap.Request, _ soap.Node) error {
	return s.changeScopes(func(scopes []string) ([]string, error) { return append(scopes, r.Texts("ScopeItem")...), nil })
}

func (s service) removeScopes(r *soap.Request, out soap.Node) error {
	return s.changeScopes(func(scopes []string) ([]string, error) {
		for _, scope := range r.Texts("ScopeItem") {
			at := slices.Index(scopes, scope)
			switch {
			case s.isFixedScope(scope):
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

func (s service) isFixedScope(scope string) bool {
	return slices.Contains(s.fixedScopes(), scope)
}

func (s service) changeScopes(edit func([]string) ([]string, error)) error {
	return s.changeDiscovery(func(e *camera.Effective) error {
		edited, err := edit(configurableScopes(e))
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
			if !slices.Contains(scopes, scope) && !s.isFixedScope(scope) {
				scopes = append(scopes, scope)
			}
		}
		e.Scopes = &scopes
		return nil
	})
}

func (s service) getDiscoveryMode(_ *soap.Request, out soap.Node) error {
	mode := "NonDiscoverable"
	if _, discoverable := Scopes(s.State); discoverable && s.Discovery {
		mode = "Discoverable"
	}
	out.Text("DiscoveryMode", mode)
	return nil
}

func (s service) setDiscoveryMode(r *soap.Request, _ soap.Node) error {
	mode := r.Text("DiscoveryMode")
	switch {
	case mode != "Discoverable" && mode != "NonDiscoverable":
		return soap.InvalidValue("the mode must be Discoverable or NonDiscoverable")
	case mode == "Discoverable" && !s.Discovery:
		return soap.NotSupported("discovery is switched off in the bridge's configuration file")
	}
	return s.changeDiscovery(func(e *camera.Effective) error {
		e.Undiscoverable = mode == "NonDiscoverable"
		return nil
	})
}

func (s service) changeDiscovery(edit func(*camera.Effective) error) error {
	err := s.Change(edit)
	if err == nil {
		s.Announce()
	}
	return err
}
