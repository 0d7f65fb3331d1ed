package camera

import (
	"fmt"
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
	for slot, token := range []string{MainProfile, subProfile}[:max(e.Camera.Videos, 1)] {
		p := settings.Profile{Token: token, Name: token, Configurations: map[Kind]string{
			VideoSource:  metadata.VideoSourceConfigurationToken,
			VideoEncoder: [...]string{mainEncoderToken, subEncoderToken}[slot],
			AudioSource:  metadata.AudioSourceConfigurationToken,
			AudioEncoder: audioEncoderToken,
			Analytics:    metadata.AnalyticsConfigurationToken,
			Metadata:     metadataToken,
		}}
		if at := e.StoredProfile(token); at >= 0 {
			p = e.Profiles[at]
		}
		profiles = append(profiles, p)
	}
	for _, p := range e.Profiles {
		if !IsFixed(p.Token) {
			profiles = append(profiles, p)
		}
	}
	return profiles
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
