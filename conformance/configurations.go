package conformance

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// checkLists holds the ways to list a kind of configuration to each other: all, by token, and by profile.
func (m mediaService) checkLists(k kind) check {
	return func(t *trial) {
		m.checkSingles(k)(t)
		all := tokensOf(m.configurations(t, k))
		for _, profile := range m.profiles(t, k) {
			compatible := m.compatible(t, k, profile)
			t.requireDistinct(compatible, "@token")
			for _, token := range tokensOf(compatible) {
				t.require(slices.Contains(all, token), "the compatible configuration %q is not among all", token)
			}
			own := m.configurationIn(profile, k)
			t.require(own == nil || slices.Contains(tokensOf(compatible), own.Text("@token")), "a profile's own configuration is not compatible with it")
		}
	}
}

func (m mediaService) checkSingles(k kind) check {
	return func(t *trial) {
		for _, config := range m.configurations(t, k) {
			t.requireSame("the list and the single configuration", func() (a, b *dom.Node) {
				return dom.FindBy(m.configurations(t, k), "@token", config.Text("@token")), m.configuration(t, k, config)
			})
		}
	}
}

func (m mediaService) checkSameInProfiles(k kind) check {
	return func(t *trial) {
		for _, profile := range m.profilesWith(t, k) {
			t.requireSame("a profile and its configuration", func() (a, b *dom.Node) {
				own := m.configurationIn(dom.FindBy(m.profiles(t, k), "@token", profile.Text("@token")), k)
				if m == media2 {
					return own, m.configuration(t, k, own)
				}
				return own, dom.FindBy(m.configurations(t, k), "@token", own.Text("@token"))
			})
		}
	}
}

func checkUnknownConfiguration(k kind) check {
	return func(t *trial) {
		media2.configurations(t, k)
		t.requireFault(invalidArgVal("NoConfig"), "tr2:Get"+k+"Configurations", dom.Value("ConfigurationToken", unknownToken))
	}
}
