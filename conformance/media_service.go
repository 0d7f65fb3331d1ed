package conformance

import (
	"cmp"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// A kind is a type of configuration, as Media2 names it.
type kind = string

const (
	videoSource  kind = "VideoSource"
	videoEncoder kind = "VideoEncoder"
	audioSource  kind = "AudioSource"
	audioEncoder kind = "AudioEncoder"
	audioOutput  kind = "AudioOutput"
	audioDecoder kind = "AudioDecoder"
	analytics    kind = "Analytics"
	metadata     kind = "Metadata"
	allKinds     kind = "All"
)

// A mediaService hides the differences between the two generations of the service.
type mediaService string

const (
	media1 mediaService = "trt"
	media2 mediaService = "tr2"
)

func (m mediaService) call(t *trial, operation string, arguments ...string) *dom.Node {
	return t.call(string(m)+":"+operation, arguments...)
}

func (m mediaService) streams(t *trial) bool {
	can := t.capabilities(string(m)).Find("StreamingCapabilities")
	return can.True("@RTSPStreaming") || m == media1 && can != nil && !can.True("@NoRTSPStreaming")
}

func needKind(t *trial, k kind) {
	t.skipUnless(supports(t, k), "the device has no "+k+" configurations")
}

func ofProfile(profile *dom.Node) string {
	return dom.Value("ProfileToken", profile.Text("@token"))
}

func ofConfiguration(config *dom.Node) string {
	return dom.Value("ConfigurationToken", config.Text("@token"))
}

// ofKinds returns the arguments by which Media2 is asked for some kinds of configuration. No kinds mean all.
func ofKinds(kinds []kind) string {
	var arguments strings.Builder
	for _, k := range kinds {
		arguments.WriteString(dom.Value("Type", k))
	}
	return cmp.Or(arguments.String(), dom.Value("Type", allKinds))
}

// profiles returns all profiles. Media2 gives only their configurations of the given kinds, if any are given.
func (m mediaService) profiles(t *trial, kinds ...kind) []*dom.Node {
	if m == media1 {
		return m.call(t, "GetProfiles").All("Profiles")
	}
	return m.call(t, "GetProfiles", ofKinds(kinds)).All("Profiles")
}

// profile reads one profile again.
func (m mediaService) profile(t *trial, profile *dom.Node, kinds ...kind) *dom.Node {
	token := profile.Text("@token")
	if m == media1 {
		return onlyWithToken(t, token, m.call(t, "GetProfile", ofProfile(profile)).All("Profile"))
	}
	return onlyWithToken(t, token, m.call(t, "GetProfiles", dom.Value("Token", token), ofKinds(kinds)).All("Profiles"))
}

func onlyWithToken(t *trial, token string, answers []*dom.Node) *dom.Node {
	t.require(len(answers) == 1 && answers[0].Text("@token") == token, "asking for %q does not give just that", token)
	return answers[0]
}

// configurationIn returns a profile's configuration of a kind, or nil.
func (m mediaService) configurationIn(profile *dom.Node, k kind) *dom.Node {
	if m == media2 {
		return profile.Find("Configurations/" + k)
	}
	return cmp.Or(profile.Find(k+"Configuration"), profile.Find("Extension/"+k+"Configuration"))
}

// profilesWith returns the profiles that have a configuration of a kind.
func (m mediaService) profilesWith(t *trial, k kind) []*dom.Node {
	needKind(t, k)
	profiles := slices.DeleteFunc(m.profiles(t), func(profile *dom.Node) bool { return m.configurationIn(profile, k) == nil })
	t.skipUnless(len(profiles) > 0, "no profile has a "+k+" configuration")
	return profiles
}

// configurations returns all of a kind.
func (m mediaService) configurations(t *trial, k kind) []*dom.Node {
	needKind(t, k)
	all := m.call(t, "Get"+k+"Configurations").All("Configurations")
	t.require(len(all) > 0, "there is no %s configuration", k)
	t.requireDistinct(all, "@token")
	return all
}

// optional returns all configurations of a kind that a device need not have, such as audio.
func (m mediaService) optional(t *trial, k kind) []*dom.Node {
	if m == media1 {
		// Media has no capability for them, and may answer with a fault.
		operation := "trt:Get" + k + "Configurations"
		return t.send(t.endpoint(operation), operation).Body.All("Configurations")
	}
	if !strings.Contains(t.capabilities("tr2").Text("ProfileCapabilities@ConfigurationsSupported"), k) {
		return nil
	}
	return m.configurations(t, k)
}

// configuration reads one configuration again.
func (m mediaService) configuration(t *trial, k kind, config *dom.Node) *dom.Node {
	operation := "Get" + k + "Configuration"
	if m == media2 {
		operation += "s"
	}
	return onlyWithToken(t, config.Text("@token"), m.call(t, operation, ofConfiguration(config)).All("*"))
}

// compatible returns the configurations that a profile could take.
func (m mediaService) compatible(t *trial, k kind, profile *dom.Node) []*dom.Node {
	operation := "Get" + k + "Configurations"
	if m == media1 {
		operation = "GetCompatible" + k + "Configurations"
	}
	return m.call(t, operation, ofProfile(profile)).All("Configurations")
}

// setArguments returns the arguments of a Set operation.
func (m mediaService) setArguments(config *dom.Node) string {
	arguments := config.As(string(m), "Configuration").String()
	if m == media1 {
		arguments += dom.Value("ForcePersistence", "false")
	}
	return arguments
}

func (m mediaService) set(t *trial, k kind, config *dom.Node) {
	m.call(t, "Set"+k+"Configuration", m.setArguments(config))
}

// editableCopy returns a copy of a configuration to edit, and sets the original again afterwards.
func (m mediaService) editableCopy(t *trial, k kind, config *dom.Node) *dom.Node {
	t.cleanup(func() { m.set(t, k, config) })
	return config.As(string(m), "Configuration")
}

// rename requires that the first configuration of a kind takes a new name.
func (m mediaService) rename(t *trial, k kind) {
	edited := m.editableCopy(t, k, m.configurations(t, k)[0])
	edited.Set("Name", scratchName)
	m.set(t, k, edited)
	t.require(m.configuration(t, k, edited).Text("Name") == scratchName, "the new name is acknowledged and not taken")
}

// uriIn reads the answer to GetStreamUri or GetSnapshotUri.
func (m mediaService) uriIn(t *trial, answer *dom.Node) string {
	if m == media1 {
		answer = answer.Find("MediaUri")
		t.requirePresent(answer, "InvalidAfterConnect", "InvalidAfterReboot", "Timeout")
	}
	return t.absoluteURL(answer.Text("Uri")).String()
}

// supports reports whether profiles can hold a kind of configuration. Only Media2 can deny it.
func supports(t *trial, k kind) bool {
	listed := t.capabilities("tr2").Text("ProfileCapabilities@ConfigurationsSupported")
	return listed == "" || slices.Contains(strings.Fields(listed), k)
}

func streamSetup(protocol string) string {
	return dom.Element("StreamSetup", dom.Value("tt:Stream", "RTP-Unicast"), dom.Element("tt:Transport", dom.Value("tt:Protocol", protocol)))
}
