package mediaservice

import (
	"crypto/rand"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// usableToken is one that can stand in a stream's URL.
var usableToken = regexp.MustCompile(`^[\w{(][\w .:{}()-]{0,63}$`)

// A reference names a configuration. With no token it means any of its kind.
type reference struct {
	kind  camera.Kind
	token string
}

func attach(e *camera.Effective, p *settings.Profile, references []reference) error {
	for _, ref := range references {
		if available := e.Tokens(ref.kind); ref.token == "" && len(available) > 0 {
			ref.token = available[0]
		}
		if !e.Has(ref.kind, ref.token) {
			return camera.ErrNoConfig
		}
		p.Configurations[ref.kind] = ref.token
	}
	return nil
}

// createProfile returns the token of a new profile, choosing one if it is given none.
func (s service) createProfile(token, name string, references []reference) (string, error) {
	if token == "" {
		// A deleted profile's token never returns, so a stale URL cannot play another.
		token = "profile_" + strings.ToLower(rand.Text()[:8])
	}
	if !usableToken.MatchString(token) {
		return "", soap.InvalidValue("a token is up to 64 letters, digits, dashes and underscores")
	}
	return token, s.changeProfiles(token, func(e *camera.Effective) error {
		switch {
		case camera.IsFixed(token) || e.StoredProfile(token) >= 0:
			return soap.InvalidValue("a profile has this token already", "ter:ProfileExists")
		case len(e.AllProfiles()) >= camera.MaxProfiles:
			return soap.Receiver(fmt.Sprintf("a camera has at most %d profiles", camera.MaxProfiles), "ter:Action", "ter:MaxNVTProfiles")
		}
		p := settings.Profile{Token: token, Name: name, Configurations: map[camera.Kind]string{}}
		e.Profiles = append(e.Profiles, p)
		if err := camera.CheckName(name); err != nil {
			return err
		}
		return attach(e, &p, references)
	})
}

func (s service) deleteProfile(token string) error {
	return s.changeProfiles(token, func(e *camera.Effective) error {
		if _, err := e.Profile(token); err != nil {
			return err
		}
		if camera.IsFixed(token) {
			return soap.Sender("a fixed profile cannot be deleted", "ter:Action", "ter:DeletionOfFixedProfile")
		}
		at := e.StoredProfile(token)
		e.Profiles = slices.Delete(e.Profiles, at, at+1)
		return nil
	})
}

func (s service) editProfile(token string, edit func(*camera.Effective, *settings.Profile) error) error {
	return s.changeProfiles(token, func(e *camera.Effective) error {
		p, err := e.Profile(token)
		if err != nil {
			return err
		}
		if e.StoredProfile(token) < 0 {
			e.Profiles = append(e.Profiles, p)
		}
		stored := &e.Profiles[e.StoredProfile(token)]
		*stored = p
		err = edit(e, stored)
		if camera.IsFixed(token) && s.HasPTZ() {
			stored.NoPTZ = stored.Configurations[camera.PTZ] == ""
		}
		return err
	})
}

func (s service) changeProfiles(token string, edit func(*camera.Effective) error) error {
	s.Stream.AwaitVideo(camera.FirstVideoWait)
	err := s.Change(edit)
	if err == nil {
		s.NotifyProfileChanged(token)
	}
	return err
}

// writeProfile writes a profile with its configurations of the given kinds.
func writeProfile(e *camera.Effective, out soap.Node, p settings.Profile, wanted []camera.Kind) {
	out.Attr("token", p.Token).Flags(camera.IsFixed(p.Token), "fixed")
	list := out
	if e.Media1 {
		out.Text("tt:Name", p.Name)
	} else {
		out.Text("Name", p.Name)
	}
	if !e.Media1 && len(wanted) > 0 {
		list = out.Add("Configurations")
	}
	for _, k := range camera.ProfileKinds() {
		if token := p.Configurations[k]; slices.Contains(wanted, k) && e.Has(k, token) {
			name := k
			if e.Media1 {
				name = "tt:" + olderName(k) + "Configuration"
			}
			writeConfiguration(e, list.Add(name), k, token)
		}
	}
}

// olderName is what the first Media service calls a kind.
func olderName(k camera.Kind) string {
	if k == camera.Analytics {
		return "VideoAnalytics"
	}
	return k
}

// profileCreation suits Synology, which first tries without signing, and takes a refusal of that for a wrong password.
func (s service) profileCreation(a soap.AnswerFunc) soap.Operation {
	operation := soap.ForOperator(a)
	if s.Presented().NoUnsignedProfiles {
		operation.Unsigned = soap.Receiver("no profile is made for a request without a login", "ter:Action", "ter:MaxNVTProfiles")
	}
	return operation
}
