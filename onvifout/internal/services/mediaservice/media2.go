package services

import (
	"cmp"
	"maps"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

const allKinds = "All"

func (c *Camera) media2Operations() soap.Operations {
	operations := soap.Operations{
		"GetProfiles":              viewer(c.getNewerProfiles),
		"CreateProfile":            c.profileCreation(c.createNewerProfile),
		"DeleteProfile":            operator(func(r *soap.Request, _ soap.Node) error { return c.deleteProfile(r.Text("Token")) }),
		"AddConfiguration":         operator(c.addConfiguration),
		"RemoveConfiguration":      operator(c.removeConfiguration),
		"GetStreamUri":             viewer(c.getNewerStreamURI),
		"GetVideoEncoderInstances": viewer(c.getVideoEncoderInstances),
		"GetMasks":                 viewer(nothing),
	}
	maps.Copy(operations, c.commonMediaOperations())
	for _, k := range kinds() {
		operations["Get"+k+"Configurations"] = viewer(c.listConfigurations(k, "Configurations"))
		if k != analytics {
			operations["Set"+k+"Configuration"] = operator(c.setConfiguration(k))
		}
	}
	return operations
}

func (c *Camera) getNewerProfiles(r *soap.Request, out soap.Node) error {
	v, wanted := c.mediaView(r), r.Texts("Type")
	if slices.Contains(wanted, allKinds) {
		wanted = kinds()
	}
	profiles := v.profiles()
	if token := r.Text("Token"); token != "" {
		p, err := v.profile(token)
		if err != nil {
			return err
		}
		profiles = []settings.Profile{p}
	}
	for _, p := range profiles {
		v.writeProfile(out.Add("Profiles"), p, wanted)
	}
	return nil
}

// referencesToAdd ignores "All", which only RemoveConfiguration understands.
func referencesToAdd(r *soap.Request) []reference {
	var references []reference
	for _, ref := range r.All("Configuration") {
		if k := ref.Text("Type"); k != allKinds {
			references = append(references, reference{k, ref.Text("Token")})
		}
	}
	return references
}

func (c *Camera) createNewerProfile(r *soap.Request, out soap.Node) error {
	token, err := c.createProfile("", r.Text("Name"), referencesToAdd(r))
	out.Text("Token", token)
	return err
}

func (c *Camera) addConfiguration(r *soap.Request, _ soap.Node) error {
	return c.editProfile(r.Text("ProfileToken"), func(v *view, p *settings.Profile) error {
		p.Name = cmp.Or(r.Text("Name"), p.Name)
		return cmp.Or(checkName(p.Name), v.attach(p, referencesToAdd(r)))
	})
}

func (c *Camera) removeConfiguration(r *soap.Request, _ soap.Node) error {
	return c.editProfile(r.Text("ProfileToken"), func(_ *view, p *settings.Profile) error {
		for _, ref := range r.All("Configuration") {
			maps.DeleteFunc(p.Configurations, func(k kind, _ string) bool { return ref.Text("Type") == k || ref.Text("Type") == allKinds })
		}
		return nil
	})
}

func (c *Camera) getVideoEncoderInstances(r *soap.Request, out soap.Node) error {
	v := c.mediaView(r)
	if !v.has(videoSource, r.Text("ConfigurationToken")) {
		return errNoConfig
	}
	out.Add("Info").Int("Total", len(v.tokens(videoEncoder)))
	return nil
}
