package services

import (
	"crypto/rand"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	maxProfiles = 32
	maxName     = 64
)

// usableToken is one that can stand in a stream's URL.
var usableToken = regexp.MustCompile(`^[\w{(][\w .:{}()-]{0,63}$`)

func isFixed(token string) bool {
	return token == mainProfile || token == subProfile
}

// profiles returns the fixed profiles, largest stream first, and then those of clients.
func (v *view) profiles() []settings.Profile {
	var profiles []settings.Profile
	for slot, token := range []string{mainProfile, subProfile}[:max(v.camera.Videos, 1)] {
		p := settings.Profile{Token: token, Name: token, Configurations: map[kind]string{
			videoSource:  metadata.VideoSourceConfigurationToken,
			videoEncoder: [...]string{mainEncoderToken, subEncoderToken}[slot],
			audioSource:  metadata.AudioSourceConfigurationToken,
			audioEncoder: audioEncoderToken,
			analytics:    metadata.AnalyticsConfigurationToken,
			metadataKind: metadataToken,
		}}
		if at := v.storedProfile(token); at >= 0 {
			p = v.Profiles[at]
		}
		profiles = append(profiles, p)
	}
	for _, p := range v.Profiles {
		if !isFixed(p.Token) {
			profiles = append(profiles, p)
		}
	}
	return profiles
}

func (v *view) storedProfile(token string) int {
	return slices.IndexFunc(v.Profiles, func(p settings.Profile) bool { return p.Token == token })
}

func (v *view) profile(token string) (settings.Profile, error) {
	for _, p := range v.profiles() {
		if p.Token == token {
			return p, nil
		}
	}
	return settings.Profile{}, errNoProfile
}

func (v *view) useCount(k kind, token string) int {
	return len(slices.DeleteFunc(v.profiles(), func(p settings.Profile) bool { return p.Configurations[k] != token }))
}

func checkName(name string) error {
	if utf8.RuneCountInString(name) > maxName {
		return soap.InvalidValue(fmt.Sprintf("a name has at most %d characters", maxName))
	}
	return nil
}

// A reference names a configuration. With no token it means any of its kind.
type reference struct {
	kind  kind
	token string
}

func (v *view) attach(p *settings.Profile, references []reference) error {
	for _, ref := range references {
		if available := v.tokens(ref.kind); ref.token == "" && len(available) > 0 {
			ref.token = available[0]
		}
		if !v.has(ref.kind, ref.token) {
			return errNoConfig
		}
		p.Configurations[ref.kind] = ref.token
	}
	return nil
}

// createProfile returns the token of a new profile, choosing one if it is given none.
func (c *Camera) createProfile(token, name string, references []reference) (string, error) {
	if token == "" {
		// A deleted profile's token never returns, so a stale URL cannot play another.
		token = "profile_" + strings.ToLower(rand.Text()[:8])
	}
	if !usableToken.MatchString(token) {
		return "", soap.InvalidValue("a token is up to 64 letters, digits, dashes and underscores")
	}
	return token, c.changeProfiles(token, func(v *view) error {
		switch {
		case isFixed(token) || v.storedProfile(token) >= 0:
			return soap.InvalidValue("a profile has this token already", "ter:ProfileExists")
		case len(v.profiles()) >= maxProfiles:
			return soap.Receiver(fmt.Sprintf("a camera has at most %d profiles", maxProfiles), "ter:Action", "ter:MaxNVTProfiles")
		}
		p := settings.Profile{Token: token, Name: name, Configurations: map[kind]string{}}
		v.Profiles = append(v.Profiles, p)
		if err := checkName(name); err != nil {
			return err
		}
		return v.attach(&p, references)
	})
}

func (c *Camera) deleteProfile(token string) error {
	return c.changeProfiles(token, func(v *view) error {
		if _, err := v.profile(token); err != nil {
			return err
		}
		if isFixed(token) {
			return soap.Sender("a fixed profile cannot be deleted", "ter:Action", "ter:DeletionOfFixedProfile")
		}
		at := v.storedProfile(token)
		v.Profiles = slices.Delete(v.Profiles, at, at+1)
		return nil
	})
}

func (c *Camera) editProfile(token string, edit func(*view, *settings.Profile) error) error {
	return c.changeProfiles(token, func(v *view) error {
		p, err := v.profile(token)
		if err != nil {
			return err
		}
		if v.storedProfile(token) < 0 {
			v.Profiles = append(v.Profiles, p)
		}
		return edit(v, &v.Profiles[v.storedProfile(token)])
	})
}

func (c *Camera) changeProfiles(token string, edit func(*view) error) error {
	c.Stream.AwaitVideo(firstVideoWait)
	err := c.change(edit)
	if err == nil {
		c.notify(c.profileChanged, token)
	}
	return err
}

// writeProfile writes a profile with its configurations of the given kinds.
func (v *view) writeProfile(out soap.Node, p settings.Profile, wanted []kind) {
	out.Attr("token", p.Token).Flags(isFixed(p.Token), "fixed")
	list := out
	if v.media1 {
		out.Text("tt:Name", p.Name)
	} else {
		out.Text("Name", p.Name)
	}
	if !v.media1 && len(wanted) > 0 {
		list = out.Add("Configurations")
	}
	for _, k := range kinds() {
		if token := p.Configurations[k]; slices.Contains(wanted, k) && v.has(k, token) {
			name := k
			if v.media1 {
				name = "tt:" + olderName(k) + "Configuration"
			}
			v.writeConfiguration(list.Add(name), k, token)
		}
	}
}

// olderName is what the first Media service calls a kind.
func olderName(k kind) string {
	if k == analytics {
		return "VideoAnalytics"
	}
	return k
}

// profileCreation suits Synology, which first tries without signing, and takes a refusal of that for a wrong password.
func (c *Camera) profileCreation(a answer) soap.Operation {
	operation := operator(a)
	if c.presented.Load().NoUnsignedProfiles {
		operation.Unsigned = soap.Receiver("no profile is made for a request without a login", "ter:Action", "ter:MaxNVTProfiles")
	}
	return operation
}
