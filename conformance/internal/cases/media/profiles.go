package media

import (
	"cmp"
	"crypto/rand"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// ProfileChanged is the topic that announces a profile's change.
const ProfileChanged = "tns1:Media/ProfileChanged"

// reference names a configuration to Media2.
func reference(k kind, config *dom.Node) string {
	return dom.Element("Configuration", dom.Value("Type", k), dom.Value("Token", config.Text("@token")))
}

// CreateProfile returns a new profile, which is deleted afterwards if the case has not done so.
func (m Service) CreateProfile(t *engine.T, references ...string) *dom.Node {
	existing := len(m.Profiles(t))
	limit := t.Capabilities(string(m)).Number("ProfileCapabilities@MaximumNumberOfProfiles")
	full := float64(existing) >= limit
	t.SkipUnless(!full, "the device has no room for another profile")
	arguments := dom.Value("Name", engine.ScratchName) + strings.Join(references, "")
	if m == Media1 {
		arguments += dom.Value("Token", engine.ScratchName+rand.Text()[:8])
	}
	answer := m.Call(t, "CreateProfile", arguments)
	created := dom.Build("<Profile/>")
	created.Set("@token", answer.Text("Token")+answer.Text("Profile@token"))
	t.Cleanup(func() {
		if m.exists(t, created) {
			m.deleteProfile(t, created)
		}
	})
	created = m.Profile(t, created)
	t.Require(!created.True("@fixed"), "a new profile is fixed")
	return created
}

func (m Service) exists(t *engine.T, profile *dom.Node) bool {
	return dom.FindBy(m.Profiles(t), "@token", profile.Text("@token")) != nil
}

func (m Service) deleteProfile(t *engine.T, profile *dom.Node) {
	argument := OfProfile(profile)
	if m == Media2 {
		argument = dom.Value("Token", profile.Text("@token"))
	}
	m.Call(t, "DeleteProfile", argument)
	t.Require(!m.exists(t, profile), "the deleted profile is still listed")
}

// Add puts a configuration into a profile, and requires that it is there afterwards.
func (m Service) Add(t *engine.T, profile *dom.Node, k kind, config *dom.Node) {
	if m == Media1 {
		m.Call(t, "Add"+k+"Configuration", OfProfile(profile), OfConfiguration(config))
	} else {
		m.Call(t, "AddConfiguration", OfProfile(profile), reference(k, config))
	}
	m.requireIn(t, profile, k, config)
}

func (m Service) requireIn(t *engine.T, profile *dom.Node, k kind, config *dom.Node) {
	held := m.ConfigurationIn(m.Profile(t, profile, k), k)
	t.Require(held.Text("@token") == config.Text("@token"), "the profile lacks the %s configuration that it was given", k)
}

// Remove takes a kind of configuration out of a profile, and requires that it is gone afterwards.
func (m Service) Remove(t *engine.T, profile *dom.Node, k kind) {
	if m == Media1 {
		m.Call(t, "Remove"+k+"Configuration", OfProfile(profile))
	} else {
		m.Call(t, "RemoveConfiguration", OfProfile(profile), dom.Element("Configuration", dom.Value("Type", k)))
	}
	after := m.Profile(t, profile)
	t.Require(m.ConfigurationIn(after, k) == nil && (k != allKinds || !after.Has("Configurations/*")), "the profile still has what was removed: %s", k)
}

// requireGone requires the fault for a profile that has been deleted.
func (m Service) requireGone(t *engine.T, profile *dom.Node) {
	if m == Media1 {
		t.RequireFault(engine.InvalidArgVal("NoProfile"), "trt:GetProfile", OfProfile(profile))
	} else {
		t.RequireFault(engine.InvalidArgVal("NoProfile"), "tr2:GetProfiles", dom.Value("Token", profile.Text("@token")))
	}
}

func checkCreationIsAnnounced(t *engine.T) {
	source := Media2.Configurations(t, VideoSource)[0]
	changes := NewWatcher(t, ProfileChanged)
	profile := Media2.CreateProfile(t, reference(VideoSource, source))
	changes.Await(profile.Text("@token"), "")
	Media2.requireIn(t, profile, VideoSource, source)
	Media2.deleteProfile(t, profile)
	changes.Await(profile.Text("@token"), "")
	changes.Stop()
	Media2.requireGone(t, profile)
}

func checkCreationWithConfigurations(t *engine.T) {
	create := func(k kind, config *dom.Node, others ...string) {
		profile := Media2.CreateProfile(t, append(others, reference(k, config))...)
		t.Require(Media2.ConfigurationIn(profile, k).Text("@token") == config.Text("@token"), "the new profile lacks the %s configuration that it was given", k)
		Media2.deleteProfile(t, profile)
	}
	source := Media2.Configurations(t, VideoSource)[0]
	create(VideoSource, source)
	for _, k := range []kind{audioSource, audioOutput} {
		configs := Media2.optional(t, k)
		if len(configs) > 0 {
			create(k, configs[0])
		}
	}
	for _, k := range []kind{VideoEncoder, Metadata, Analytics} {
		if supports(t, k) {
			create(k, Media2.Configurations(t, k)[0], reference(VideoSource, source))
		}
	}
}

// checkEmptied takes all configurations from each profile, or each fixed one, and gives them back in one call.
func checkEmptied(onlyFixed bool) engine.Check {
	return func(t *engine.T) {
		profiles := slices.DeleteFunc(Media2.Profiles(t), func(p *dom.Node) bool { return onlyFixed && !p.True("@fixed") })
		t.SkipUnless(len(profiles) > 0, "the device has no such profile")
		for _, profile := range profiles {
			t.Cleanup(func() {
				for _, config := range profile.All("Configurations/*") {
					Media2.Add(t, profile, config.Local(), config)
				}
			})
			Media2.Remove(t, profile, allKinds)
			held := referencesIn(profile)
			if held != "" {
				Media2.Call(t, "AddConfiguration", OfProfile(profile), held)
			}
			t.Require(referencesIn(Media2.Profile(t, profile)) == held, "the profile has other configurations than it was given back")
		}
	}
}

func referencesIn(profile *dom.Node) string {
	var references strings.Builder
	for _, config := range profile.All("Configurations/*") {
		references.WriteString(reference(config.Local(), config))
	}
	return references.String()
}

func checkProfileTypes(t *engine.T) {
	full := Media2.Profiles(t)
	t.RequireDistinct(full, "@token")
	for _, k := range []kind{"", VideoSource, VideoEncoder, Analytics, Metadata} {
		argument := ""
		if k != "" {
			argument = dom.Value("Type", k)
		}
		listed := Media2.Call(t, "GetProfiles", argument).All("Profiles")
		t.RequireDistinct(listed, "@token")
		t.Require(len(listed) == len(full), "the type %q gives %d profiles, and All gives %d", k, len(listed), len(full))
		for _, profile := range listed {
			whole := dom.FindBy(full, "@token", profile.Text("@token"))
			t.Require(whole != nil, "the profile %q is not among all", profile.Text("@token"))
			for _, config := range profile.All("Configurations/*") {
				t.Require(config.Local() == k, "a %s configuration comes unasked", config.Local())
			}
			if k != "" && cmp.Or(Media2.ConfigurationIn(profile, k), Media2.ConfigurationIn(whole, k)) != nil {
				t.RequireSame("the types "+k+" and All", func() (a, b *dom.Node) {
					token := profile.Text("@token")
					asked := dom.FindBy(Media2.Profiles(t, k), "@token", token)
					all := dom.FindBy(Media2.Profiles(t), "@token", token)
					return Media2.ConfigurationIn(asked, k), Media2.ConfigurationIn(all, k)
				})
			}
		}
	}
}

// checkReady requires, for each video source configuration, a profile that adds a configuration of a kind.
func checkReady(k kind) engine.Check {
	return func(t *engine.T) {
		t.SkipUnless(slices.Contains(t.GetScopes(), engine.ScopeRoot+"Profile/M"), "the device does not claim Profile M")
		if k != Metadata {
			needKind(t, k)
		}
		for _, token := range TokensOf(Media2.Configurations(t, VideoSource)) {
			t.Require(slices.ContainsFunc(Media2.Profiles(t), func(p *dom.Node) bool {
				return Media2.ConfigurationIn(p, VideoSource).Text("@token") == token && Media2.ConfigurationIn(p, k) != nil
			}), "no profile joins the video source configuration %q to a %s configuration", token, k)
		}
	}
}

func checkReadyForVideo(t *engine.T) {
	isModern := func(n *dom.Node) bool { return n.Text("Encoding") == "H264" || n.Text("Encoding") == "H265" }
	t.SkipUnless(slices.ContainsFunc(Media2.Options(t, VideoEncoder), isModern), "the device offers neither H.264 nor H.265")
	profiles := Media2.Profiles(t)
	for _, source := range t.Call("tmd:GetVideoSources").Texts("Token") {
		t.Require(slices.ContainsFunc(profiles, func(p *dom.Node) bool {
			return Media2.ConfigurationIn(p, VideoSource).Text("SourceToken") == source && isModern(Media2.ConfigurationIn(p, VideoEncoder))
		}), "no profile has the video source %q in H.264 or H.265", source)
	}
}

// TokensOf returns the token of each node.
func TokensOf(nodes []*dom.Node) []string {
	var tokens []string
	for _, n := range nodes {
		tokens = append(tokens, n.Text("@token"))
	}
	return tokens
}
