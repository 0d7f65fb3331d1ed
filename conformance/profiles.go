package conformance

import (
	"cmp"
	"crypto/rand"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const profileChanged = "tns1:Media/ProfileChanged"

// reference names a configuration to Media2.
func reference(k kind, config *dom.Node) string {
	return dom.Element("Configuration", dom.Value("Type", k), dom.Value("Token", config.Text("@token")))
}

// createProfile returns a new profile, which is deleted afterwards if the case has not done so.
func (m mediaService) createProfile(t *trial, references ...string) *dom.Node {
	existing := len(m.profiles(t))
	limit := t.capabilities(string(m)).Number("ProfileCapabilities@MaximumNumberOfProfiles")
	full := float64(existing) >= limit
	t.skipUnless(!full, "the device has no room for another profile")
	arguments := dom.Value("Name", scratchName) + strings.Join(references, "")
	if m == media1 {
		arguments += dom.Value("Token", scratchName+rand.Text()[:8])
	}
	answer := m.call(t, "CreateProfile", arguments)
	created := dom.Build("<Profile/>")
	created.Set("@token", answer.Text("Token")+answer.Text("Profile@token"))
	t.cleanup(func() {
		if m.exists(t, created) {
			m.deleteProfile(t, created)
		}
	})
	created = m.profile(t, created)
	t.require(!created.True("@fixed"), "a new profile is fixed")
	return created
}

func (m mediaService) exists(t *trial, profile *dom.Node) bool {
	return dom.FindBy(m.profiles(t), "@token", profile.Text("@token")) != nil
}

func (m mediaService) deleteProfile(t *trial, profile *dom.Node) {
	argument := ofProfile(profile)
	if m == media2 {
		argument = dom.Value("Token", profile.Text("@token"))
	}
	m.call(t, "DeleteProfile", argument)
	t.require(!m.exists(t, profile), "the deleted profile is still listed")
}

func (m mediaService) add(t *trial, profile *dom.Node, k kind, config *dom.Node) {
	if m == media1 {
		m.call(t, "Add"+k+"Configuration", ofProfile(profile), ofConfiguration(config))
	} else {
		m.call(t, "AddConfiguration", ofProfile(profile), reference(k, config))
	}
	m.requireIn(t, profile, k, config)
}

func (m mediaService) requireIn(t *trial, profile *dom.Node, k kind, config *dom.Node) {
	t.require(m.configurationIn(m.profile(t, profile, k), k).Text("@token") == config.Text("@token"), "the profile lacks the %s configuration that it was given", k)
}

func (m mediaService) remove(t *trial, profile *dom.Node, k kind) {
	if m == media1 {
		m.call(t, "Remove"+k+"Configuration", ofProfile(profile))
	} else {
		m.call(t, "RemoveConfiguration", ofProfile(profile), dom.Element("Configuration", dom.Value("Type", k)))
	}
	after := m.profile(t, profile)
	t.require(m.configurationIn(after, k) == nil && (k != allKinds || !after.Has("Configurations/*")), "the profile still has what was removed: %s", k)
}

// requireGone requires the fault for a profile that has been deleted.
func (m mediaService) requireGone(t *trial, profile *dom.Node) {
	if m == media1 {
		t.requireFault(invalidArgVal("NoProfile"), "trt:GetProfile", ofProfile(profile))
	} else {
		t.requireFault(invalidArgVal("NoProfile"), "tr2:GetProfiles", dom.Value("Token", profile.Text("@token")))
	}
}

func checkCreationIsAnnounced(t *trial) {
	source := media2.configurations(t, videoSource)[0]
	changes := newWatcher(t, profileChanged)
	profile := media2.createProfile(t, reference(videoSource, source))
	changes.await(profile.Text("@token"), "")
	media2.requireIn(t, profile, videoSource, source)
	media2.deleteProfile(t, profile)
	changes.await(profile.Text("@token"), "")
	changes.stop()
	media2.requireGone(t, profile)
}

func checkCreationWithConfigurations(t *trial) {
	create := func(k kind, config *dom.Node, others ...string) {
		profile := media2.createProfile(t, append(others, reference(k, config))...)
		t.require(media2.configurationIn(profile, k).Text("@token") == config.Text("@token"), "the new profile lacks the %s configuration that it was given", k)
		media2.deleteProfile(t, profile)
	}
	source := media2.configurations(t, videoSource)[0]
	create(videoSource, source)
	for _, k := range []kind{audioSource, audioOutput} {
		configs := media2.optional(t, k)
		if len(configs) > 0 {
			create(k, configs[0])
		}
	}
	for _, k := range []kind{videoEncoder, metadata, analytics} {
		if supports(t, k) {
			create(k, media2.configurations(t, k)[0], reference(videoSource, source))
		}
	}
}

// checkEmptied takes all configurations from each profile, or each fixed one, and gives them back in one call.
func checkEmptied(onlyFixed bool) check {
	return func(t *trial) {
		profiles := slices.DeleteFunc(media2.profiles(t), func(p *dom.Node) bool { return onlyFixed && !p.True("@fixed") })
		t.skipUnless(len(profiles) > 0, "the device has no such profile")
		for _, profile := range profiles {
			t.cleanup(func() {
				for _, config := range profile.All("Configurations/*") {
					media2.add(t, profile, config.Local(), config)
				}
			})
			media2.remove(t, profile, allKinds)
			held := referencesIn(profile)
			if held != "" {
				media2.call(t, "AddConfiguration", ofProfile(profile), held)
			}
			t.require(referencesIn(media2.profile(t, profile)) == held, "the profile has other configurations than it was given back")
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

func checkProfileTypes(t *trial) {
	full := media2.profiles(t)
	t.requireDistinct(full, "@token")
	for _, k := range []kind{"", videoSource, videoEncoder, analytics, metadata} {
		argument := ""
		if k != "" {
			argument = dom.Value("Type", k)
		}
		listed := media2.call(t, "GetProfiles", argument).All("Profiles")
		t.requireDistinct(listed, "@token")
		t.require(len(listed) == len(full), "the type %q gives %d profiles, and All gives %d", k, len(listed), len(full))
		for _, profile := range listed {
			whole := dom.FindBy(full, "@token", profile.Text("@token"))
			t.require(whole != nil, "the profile %q is not among all", profile.Text("@token"))
			for _, config := range profile.All("Configurations/*") {
				t.require(config.Local() == k, "a %s configuration comes unasked", config.Local())
			}
			if k != "" && cmp.Or(media2.configurationIn(profile, k), media2.configurationIn(whole, k)) != nil {
				t.requireSame("the types "+k+" and All", func() (a, b *dom.Node) {
					token := profile.Text("@token")
					return media2.configurationIn(dom.FindBy(media2.profiles(t, k), "@token", token), k), media2.configurationIn(dom.FindBy(media2.profiles(t), "@token", token), k)
				})
			}
		}
	}
}

// checkReady requires, for each video source configuration, a profile that adds a configuration of a kind.
func checkReady(k kind) check {
	return func(t *trial) {
		t.skipUnless(slices.Contains(t.getScopes(), scopeRoot+"Profile/M"), "the device does not claim Profile M")
		if k != metadata {
			needKind(t, k)
		}
		for _, token := range tokensOf(media2.configurations(t, videoSource)) {
			t.require(slices.ContainsFunc(media2.profiles(t), func(p *dom.Node) bool {
				return media2.configurationIn(p, videoSource).Text("@token") == token && media2.configurationIn(p, k) != nil
			}), "no profile joins the video source configuration %q to a %s configuration", token, k)
		}
	}
}

func checkReadyForVideo(t *trial) {
	isModern := func(n *dom.Node) bool { return n.Text("Encoding") == "H264" || n.Text("Encoding") == "H265" }
	t.skipUnless(slices.ContainsFunc(media2.options(t, videoEncoder), isModern), "the device offers neither H.264 nor H.265")
	profiles := media2.profiles(t)
	for _, source := range t.call("tmd:GetVideoSources").Texts("Token") {
		t.require(slices.ContainsFunc(profiles, func(p *dom.Node) bool {
			return media2.configurationIn(p, videoSource).Text("SourceToken") == source && isModern(media2.configurationIn(p, videoEncoder))
		}), "no profile has the video source %q in H.264 or H.265", source)
	}
}

func tokensOf(nodes []*dom.Node) []string {
	var tokens []string
	for _, n := range nodes {
		tokens = append(tokens, n.Text("@token"))
	}
	return tokens
}
