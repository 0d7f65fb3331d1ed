package services

import (
	"maps"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

func (c *Camera) mediaOperations() soap.Operations {
	operations := soap.Operations{
		"GetVideoSources": viewer(c.getVideoSources),
		"GetAudioSources": viewer(c.getAudioSources),
		"GetAudioOutputs": viewer(nothing),
		"GetProfiles":     viewer(c.getProfiles),
		"GetProfile":      viewer(c.getProfile),
		"CreateProfile":   c.profileCreation(c.createOlderProfile),
		"DeleteProfile":   operator(func(r *soap.Request, _ soap.Node) error { return c.deleteProfile(r.Text("ProfileToken")) }),
		"GetStreamUri":    viewer(c.getOlderStreamURI),

		"GetGuaranteedNumberOfVideoEncoderInstances": viewer(c.getGuaranteedEncoders),
		"GetCompatibleAudioOutputConfigurations":     viewer(nothing),
		"GetCompatibleAudioDecoderConfigurations":    viewer(nothing),
	}
	maps.Copy(operations, c.commonMediaOperations())
	for _, k := range kinds() {
		name := olderName(k) + "Configuration"
		operations["Get"+name+"s"] = viewer(c.listConfigurations(k, "Configurations"))
		operations["GetCompatible"+name+"s"] = viewer(needing("ProfileToken", errNoProfile, c.listConfigurations(k, "Configurations")))
		operations["Get"+name] = viewer(needing("ConfigurationToken", errNoConfig, c.listConfigurations(k, "Configuration")))
		operations["Set"+name] = operator(c.setConfiguration(k))
		operations["Add"+name] = operator(needing("ConfigurationToken", errNoConfig, c.addOlderConfiguration(k)))
		operations["Remove"+name] = operator(c.removeOlderConfiguration(k))
	}
	return operations
}

// commonMediaOperations are those that both media services have under one name.
func (c *Camera) commonMediaOperations() soap.Operations {
	operations := soap.Operations{
		"GetSnapshotUri":          viewer(c.getSnapshotURI),
		"SetSynchronizationPoint": viewer(c.synchronizeStream),

		"GetAudioOutputConfigurations":  viewer(nothing),
		"GetAudioDecoderConfigurations": viewer(nothing),
		"GetOSDs":                       viewer(nothing),
		"GetOSDOptions":                 viewer(getOSDOptions),
		"StartMulticastStreaming":       operator(c.startMulticast),
		"StopMulticastStreaming":        operator(c.stopMulticast),
	}
	for _, k := range []kind{videoSource, audioSource, videoEncoder, audioEncoder, metadataKind} {
		operations["Get"+k+"ConfigurationOptions"] = viewer(c.getOptions(k))
	}
	return operations
}

// needing makes an argument mandatory.
func needing(argument string, missing error, next answer) answer {
	return func(r *soap.Request, out soap.Node) error {
		if r.Text(argument) == "" {
			return missing
		}
		return next(r, out)
	}
}

func (c *Camera) getVideoSources(r *soap.Request, out soap.Node) error {
	size := c.mediaView(r).sourceSize()
	source := out.Add("VideoSources").Attr("token", metadata.VideoSourceToken).Int("tt:Framerate", size.FrameRate)
	writeResolution(source.Add("tt:Resolution"), size)
	return nil
}

func (c *Camera) getAudioSources(r *soap.Request, out soap.Node) error {
	if len(c.mediaView(r).tokens(audioSource)) > 0 {
		out.Add("AudioSources").Attr("token", audioSourceToken).Int("tt:Channels", 1)
	}
	return nil
}

func (c *Camera) getProfiles(r *soap.Request, out soap.Node) error {
	v := c.mediaView(r)
	for _, p := range v.profiles() {
		v.writeProfile(out.Add("Profiles"), p, kinds())
	}
	return nil
}

func (c *Camera) getProfile(r *soap.Request, out soap.Node) error {
	return c.writeOlderProfile(r, out, r.Text("ProfileToken"))
}

func (c *Camera) createOlderProfile(r *soap.Request, out soap.Node) error {
	token, err := c.createProfile(r.Text("Token"), r.Text("Name"), nil)
	if err != nil {
		return err
	}
	return c.writeOlderProfile(r, out, token)
}

func (c *Camera) writeOlderProfile(r *soap.Request, out soap.Node, token string) error {
	v := c.mediaView(r)
	p, err := v.profile(token)
	if err == nil {
		v.writeProfile(out.Add("Profile"), p, kinds())
	}
	return err
}

func (c *Camera) addOlderConfiguration(k kind) answer {
	return func(r *soap.Request, _ soap.Node) error {
		return c.editProfile(r.Text("ProfileToken"), func(v *view, p *settings.Profile) error {
			return v.attach(p, []reference{{k, r.Text("ConfigurationToken")}})
		})
	}
}

func (c *Camera) removeOlderConfiguration(k kind) answer {
	return func(r *soap.Request, _ soap.Node) error {
		return c.editProfile(r.Text("ProfileToken"), func(_ *view, p *settings.Profile) error {
			delete(p.Configurations, k)
			return nil
		})
	}
}

func (c *Camera) getGuaranteedEncoders(r *soap.Request, out soap.Node) error {
	v := c.mediaView(r)
	if !v.has(videoSource, r.Text("ConfigurationToken")) {
		return errNoConfig
	}
	out.Int("TotalNumber", len(v.tokens(videoEncoder)))
	return nil
}

// getOSDOptions allows none. Hikvision recorders ask, and take a fault badly.
func getOSDOptions(_ *soap.Request, out soap.Node) error {
	options := out.Add("OSDOptions")
	options.Add("tt:MaximumNumberOfOSDs").IntAttr("Total", 0)
	options.Text("tt:Type", "Text").Text("tt:PositionOption", "UpperLeft")
	return nil
}
