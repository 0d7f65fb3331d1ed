package media

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// checkLists holds the ways to list a kind of configuration to each other: all, by token, and by profile.
func (m Service) checkLists(k kind) engine.Check {
	return func(t *engine.T) {
		m.checkSingles(k)(t)
		all := TokensOf(m.Configurations(t, k))
		for _, profile := range m.Profiles(t, k) {
			compatible := m.Compatible(t, k, profile)
			t.RequireDistinct(compatible, "@token")
			for _, token := range TokensOf(compatible) {
				t.Require(slices.Contains(all, token), "the compatible configuration %q is not among all", token)
			}
			own := m.ConfigurationIn(profile, k)
			t.Require(own == nil || slices.Contains(TokensOf(compatible), own.Text("@token")), "a profile's own configuration is not compatible with it")
		}
	}
}

func (m Service) checkSingles(k kind) engine.Check {
	return func(t *engine.T) {
		for _, config := range m.Configurations(t, k) {
			t.RequireSame("the list and the single configuration", func() (a, b *dom.Node) {
				return dom.FindBy(m.Configurations(t, k), "@token", config.Text("@token")), m.Configuration(t, k, config)
			})
		}
	}
}

func (m Service) checkSameInProfiles(k kind) engine.Check {
	return func(t *engine.T) {
		for _, profile := range m.ProfilesWith(t, k) {
			t.RequireSame("a profile and its configuration", func() (a, b *dom.Node) {
				own := m.ConfigurationIn(dom.FindBy(m.Profiles(t, k), "@token", profile.Text("@token")), k)
				if m == Media2 {
					return own, m.Configuration(t, k, own)
				}
				return own, dom.FindBy(m.Configurations(t, k), "@token", own.Text("@token"))
			})
		}
	}
}

func checkUnknownConfiguration(k kind) engine.Check {
	return func(t *engine.T) {
		Media2.Configurations(t, k)
		t.RequireFault(engine.InvalidArgVal("NoConfig"), "tr2:Get"+k+"Configurations", dom.Value("ConfigurationToken", engine.UnknownToken))
	}
}
