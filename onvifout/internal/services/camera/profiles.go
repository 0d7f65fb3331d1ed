package camera

import (
	"fmt"
	"maps"
	"slices"
	"unicode/utf8"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// MaxProfiles is the most that a camera can have.
const MaxProfiles = 32

const maxName = 64

// IsFixed reports whether a profile is one that cannot be deleted.
func IsFixed(token string) bool {
	return token == MainProfile || token == subProfile
}

// AllProfiles returns the fixed profiles, largest stream first, and then those of clients.
func (e *Effective) AllProfiles() []settings.Profile {
	var profiles []settings.Profile
	for slot, token := range []string{MainProfile, subProfile}[:max(e.Camera.VideoCount(), 1)] {
		p := settings.Profile{Token: token, Name: token, Configurations: map[Kind]string{
			VideoSource:  metadata.VideoSourceConfigurationToken,
			VideoEncoder: encoderToken(slot),
			AudioSource:  metadata.AudioSourceConfigurationToken,
			AudioEncoder: audioEncoderToken,
			Analytics:    metadata.AnalyticsConfigurationToken,
			Metadata:     metadataToken,
		}}
		if at := e.StoredProfile(token); at >= 0 {
			p = e.Profiles[at]
		}
		profiles = append(profiles, e.withPTZ(p, !p.NoPTZ))
	}
	for _, p := range e.Profiles {
		if !IsFixed(p.Token) {
			profiles = append(profiles, e.withPTZ(p, p.Configurations[PTZ] != ""))
		}
	}
	return profiles
}

// withPTZ gives a profile the camera's present configuration, which may be newer than the profile.
func (e *Effective) withPTZ(p settings.Profile, isWanted bool) settings.Profile {
	if isWanted && e.Controls.PTZConfiguration != nil {
		configurations := map[Kind]string{}
		maps.Copy(configurations, p.Configurations)
		configurations[PTZ] = TokenOf(e.Controls.PTZConfiguration)
		p.Configurations = configurations
	}
	return p
}

// UseCount returns the number of profiles that have a configuration.
func (e *Effective) UseCount(k Kind, token string) int {
	return len(slices.DeleteFunc(e.AllProfiles(), func(p settings.Profile) bool { return p.Configurations[k] != token }))
}

// StoredProfile returns the index of a profile among the stored ones, or -1.
func (e *Effective) StoredProfile(token string) int {
	return slices.IndexFunc(e.Profiles, func(p settings.Profile) bool { return p.Token == token })
}

// Profile returns a profile, or ErrNoProfile.
func (e *Effective) Profile(token string) (settings.Profile, error) {
	for _, p := range e.AllProfiles() {
		if p.Token == token {
			return p, nil
		}
	}
	return settings.Profile{}, ErrNoProfile
}

// CheckName refuses a name that is too long for a profile, a configuration or a module.
func CheckName(name string) error {
	if utf8.RuneCountInString(name) > maxName {
		return soap.InvalidValue(fmt.Sprintf("a name has at most %d characters", maxName))
	}
	return nil
}
