package media

import (
	"cmp"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// A kind is a type of configuration, as Media2 names it.
type kind = string

// The kinds.
const (
	VideoSource  kind = "VideoSource"
	VideoEncoder kind = "VideoEncoder"
	audioSource  kind = "AudioSource"
	audioEncoder kind = "AudioEncoder"
	audioOutput  kind = "AudioOutput"
	audioDecoder kind = "AudioDecoder"
	Analytics    kind = "Analytics"
	Metadata     kind = "Metadata"
	PTZ          kind = "PTZ"
	allKinds     kind = "All"
)

// A Service hides the differences between the two generations of the service.
type Service string

// The two generations.
const (
	Media1 Service = "trt"
	Media2 Service = "tr2"
)

// Call returns the response to one of the service's operations, which must succeed.
func (m Service) Call(t *engine.T, operation string, arguments ...string) *dom.Node {
	return t.Call(string(m)+":"+operation, arguments...)
}

// Streams reports whether the service claims to stream by RTSP.
func (m Service) Streams(t *engine.T) bool {
	can := t.Capabilities(string(m)).Find("StreamingCapabilities")
	return can.True("@RTSPStreaming") || m == Media1 && can != nil && !can.True("@NoRTSPStreaming")
}

func needKind(t *engine.T, k kind) {
	t.SkipUnless(supports(t, k), "the device has no "+k+" configurations")
}

// OfProfile returns the argument that names a profile.
func OfProfile(profile *dom.Node) string {
	return dom.Value("ProfileToken", profile.Text("@token"))
}

// OfConfiguration returns the argument that names a configuration.
func OfConfiguration(config *dom.Node) string {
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

// Profiles returns all profiles. Media2 gives only their configurations of the given kinds, if any are given.
func (m Service) Profiles(t *engine.T, kinds ...kind) []*dom.Node {
	if m == Media1 {
		return m.Call(t, "GetProfiles").All("Profiles")
	}
	return m.Call(t, "GetProfiles", ofKinds(kinds)).All("Profiles")
}

// Profile reads one profile again.
func (m Service) Profile(t *engine.T, profile *dom.Node, kinds ...kind) *dom.Node {
	token := profile.Text("@token")
	if m == Media1 {
		return onlyWithToken(t, token, m.Call(t, "GetProfile", OfProfile(profile)).All("Profile"))
	}
	return onlyWithToken(t, token, m.Call(t, "GetProfiles", dom.Value("Token", token), ofKinds(kinds)).All("Profiles"))
}

func onlyWithToken(t *engine.T, token string, answers []*dom.Node) *dom.Node {
	t.Require(len(answers) == 1 && answers[0].Text("@token") == token, "asking for %q does not give just that", token)
	return answers[0]
}

// ConfigurationIn returns a profile's configuration of a kind, or nil.
func (m Service) ConfigurationIn(profile *dom.Node, k kind) *dom.Node {
	if m == Media2 {
		return profile.Find("Configurations/" + k)
	}
	return cmp.Or(profile.Find(k+"Configuration"), profile.Find("Extension/"+k+"Configuration"))
}

// ProfilesWith returns the profiles that have a configuration of a kind.
func (m Service) ProfilesWith(t *engine.T, k kind) []*dom.Node {
	needKind(t, k)
	profiles := slices.DeleteFunc(m.Profiles(t), func(profile *dom.Node) bool { return m.ConfigurationIn(profile, k) == nil })
	t.SkipUnless(len(profiles) > 0, "no profile has a "+k+" configuration")
	return profiles
}

// Configurations returns all of a kind.
func (m Service) Configurations(t *engine.T, k kind) []*dom.Node {
	needKind(t, k)
	all := m.Call(t, "Get"+k+"Configurations").All("Configurations")
	t.Require(len(all) > 0, "there is no %s configuration", k)
	t.RequireDistinct(all, "@token")
	return all
}

// optional returns all configurations of a kind that a device need not have, such as audio.
func (m Service) optional(t *engine.T, k kind) []*dom.Node {
	if m == Media1 {
		// Media has no capability for them, and may answer with a fault.
		operation := "trt:Get" + k + "Configurations"
		return t.Send(t.Endpoint(operation), operation).Body.All("Configurations")
	}
	if !strings.Contains(t.Capabilities("tr2").Text("ProfileCapabilities@ConfigurationsSupported"), k) {
		return nil
	}
	return m.Configurations(t, k)
}

// Configuration reads one configuration again.
func (m Service) Configuration(t *engine.T, k kind, config *dom.Node) *dom.Node {
	operation := "Get" + k + "Configuration"
	if m == Media2 {
		operation += "s"
	}
	return onlyWithToken(t, config.Text("@token"), m.Call(t, operation, OfConfiguration(config)).All("*"))
}

// Compatible returns the configurations that a profile could take.
func (m Service) Compatible(t *engine.T, k kind, profile *dom.Node) []*dom.Node {
	operation := "Get" + k + "Configurations"
	if m == Media1 {
		operation = "GetCompatible" + k + "Configurations"
	}
	return m.Call(t, operation, OfProfile(profile)).All("Configurations")
}

// setArguments returns the arguments of a Set operation.
func (m Service) setArguments(config *dom.Node) string {
	arguments := config.As(string(m), "Configuration").String()
	if m == Media1 {
		arguments += dom.Value("ForcePersistence", "false")
	}
	return arguments
}

// Set sends a configuration to the device.
func (m Service) Set(t *engine.T, k kind, config *dom.Node) {
	m.Call(t, "Set"+k+"Configuration", m.setArguments(config))
}

// EditableCopy returns a copy of a configuration to edit, and sets the original again afterwards.
func (m Service) EditableCopy(t *engine.T, k kind, config *dom.Node) *dom.Node {
	t.Cleanup(func() { m.Set(t, k, config) })
	return config.As(string(m), "Configuration")
}

// Rename requires that the first configuration of a kind takes a new name.
func (m Service) Rename(t *engine.T, k kind) {
	edited := m.EditableCopy(t, k, m.Configurations(t, k)[0])
	edited.Set("Name", engine.ScratchName)
	m.Set(t, k, edited)
	t.Require(m.Configuration(t, k, edited).Text("Name") == engine.ScratchName, "the new name is acknowledged and not taken")
}

// URIIn reads the answer to GetStreamUri or GetSnapshotUri.
func (m Service) URIIn(t *engine.T, answer *dom.Node) string {
	if m == Media1 {
		answer = answer.Find("MediaUri")
		t.RequirePresent(answer, "InvalidAfterConnect", "InvalidAfterReboot", "Timeout")
	}
	return t.AbsoluteURL(answer.Text("Uri")).String()
}

// supports reports whether profiles can hold a kind of configuration. Only Media2 can deny it.
func supports(t *engine.T, k kind) bool {
	listed := t.Capabilities("tr2").Text("ProfileCapabilities@ConfigurationsSupported")
	return listed == "" || slices.Contains(strings.Fields(listed), k)
}

// StreamSetup returns the argument by which Media is asked for a unicast stream.
func StreamSetup(protocol string) string {
	return dom.Element("StreamSetup", dom.Value("tt:Stream", "RTP-Unicast"), dom.Element("tt:Transport", dom.Value("tt:Protocol", protocol)))
}
