package mediaservice

import (
	"maps"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

func (s service) mediaOperations() soap.Operations {
	operations := soap.Operations{
		"GetServiceCapabilities": soap.AnswerCapabilities(s.mediaCapabilities),

		"GetVideoSources": soap.ForViewer(s.getVideoSources),
		"GetAudioSources": soap.ForViewer(s.getAudioSources),
		"GetAudioOutputs": soap.ForViewer(soap.Empty),
		"GetProfiles":     soap.ForViewer(s.getProfiles),
		"GetProfile":      soap.ForViewer(s.getProfile),
		"CreateProfile":   s.profileCreation(s.createOlderProfile),
		"DeleteProfile":   soap.ForOperator(func(r *soap.Request, _ soap.Node) error { return s.deleteProfile(r.Text("ProfileToken")) }),
		"GetStreamUri":    soap.ForViewer(s.getOlderStreamURI),

		"GetGuaranteedNumberOfVideoEncoderInstances": soap.ForViewer(s.getGuaranteedEncoders),
		"GetCompatibleAudioOutputConfigurations":     soap.ForViewer(soap.Empty),
		"GetCompatibleAudioDecoderConfigurations":    soap.ForViewer(soap.Empty),
	}
	maps.Copy(operations, s.commonMediaOperations())
	for _, k := range camera.Kinds() {
		name := olderName(k) + "Configuration"
		operations["Get"+name+"s"] = soap.ForViewer(s.listConfigurations(k, "Configurations"))
		operations["GetCompatible"+name+"s"] = soap.ForViewer(needing("ProfileToken", camera.ErrNoProfile, s.listConfigurations(k, "Configurations")))
		operations["Get"+name] = soap.ForViewer(needing("ConfigurationToken", camera.ErrNoConfig, s.listConfigurations(k, "Configuration")))
		operations["Set"+name] = soap.ForOperator(s.setConfiguration(k))
		operations["Add"+name] = soap.ForOperator(needing("ConfigurationToken", camera.ErrNoConfig, s.addOlderConfiguration(k)))
		operations["Remove"+name] = soap.ForOperator(s.removeOlderConfiguration(k))
	}
	if s.HasPTZ() {
		operations["AddPTZConfiguration"] = soap.ForOperator(needing("ConfigurationToken", camera.ErrNoConfig, s.addOlderConfiguration(camera.PTZ)))
		operations["RemovePTZConfiguration"] = soap.ForOperator(s.removeOlderConfiguration(camera.PTZ))
	}
	return operations
}

// needing makes an argument mandatory.
func needing(argument string, missing error, next soap.AnswerFunc) soap.AnswerFunc {
	return func(r *soap.Request, out soap.Node) error {
		if r.Text(argument) == "" {
			return missing
		}
		return next(r, out)
	}
}

func (s service) getVideoSources(r *soap.Request, out soap.Node) error {
	size := sourceSize(s.effectiveFor(r))
	source := out.Add("VideoSources").Attr("token", metadata.VideoSourceToken).Int("tt:Framerate", size.FrameRate)
	writeResolution(source.Add("tt:Resolution"), size)
	return nil
}

func (s service) getAudioSources(r *soap.Request, out soap.Node) error {
	if len(s.effectiveFor(r).Tokens(camera.AudioSource)) > 0 {
		out.Add("AudioSources").Attr("token", camera.AudioSourceToken).Int("tt:Channels", 1)
	}
	return nil
}

func (s service) getProfiles(r *soap.Request, out soap.Node) error {
	e := s.effectiveFor(r)
	for _, p := range e.AllProfiles() {
		writeProfile(e, out.Add("Profiles"), p, camera.ProfileKinds())
	}
	return nil
}

func (s service) getProfile(r *soap.Request, out soap.Node) error {
	return s.writeOlderProfile(r, out, r.Text("ProfileToken"))
}

func (s service) createOlderProfile(r *soap.Request, out soap.Node) error {
	token, err := s.createProfile(r.Text("Token"), r.Text("Name"), nil)
	if err != nil {
		return err
	}
	return s.writeOlderProfile(r, out, token)
}

func (s service) writeOlderProfile(r *soap.Request, out soap.Node, token string) error {
	e := s.effectiveFor(r)
	p, err := e.Profile(token)
	if err == nil {
		writeProfile(e, out.Add("Profile"), p, camera.ProfileKinds())
	}
	return err
}

func (s service) addOlderConfiguration(k camera.Kind) soap.AnswerFunc {
	return func(r *soap.Request, _ soap.Node) error {
		return s.editProfile(r.Text("ProfileToken"), func(e *camera.Effective, p *settings.Profile) error {
			return attach(e, p, []reference{{k, r.Text("ConfigurationToken")}})
		})
	}
}

func (s service) removeOlderConfiguration(k camera.Kind) soap.AnswerFunc {
	return func(r *soap.Request, _ soap.Node) error {
		return s.editProfile(r.Text("ProfileToken"), func(_ *camera.Effective, p *settings.Profile) error {
			delete(p.Configurations, k)
			return nil
		})
	}
}

func (s service) getGuaranteedEncoders(r *soap.Request, out soap.Node) error {
	e := s.effectiveFor(r)
	if !e.Has(camera.VideoSource, r.Text("ConfigurationToken")) {
		return camera.ErrNoConfig
	}
	out.Int("TotalNumber", len(e.Tokens(camera.VideoEncoder)))
	return nil
}

func (s service) mediaCapabilities(out soap.Node) {
	out.Flags(s.Videos > 0, "SnapshotUri").Flags(false, "Rotation", "VideoSourceMode", "OSD")
	out.Add("ProfileCapabilities").IntAttr("MaximumNumberOfProfiles", camera.MaxProfiles)
	out.Add("StreamingCapabilities").Flags(s.CanMulticast(), "RTPMulticast").Flags(true, "RTP_TCP", "RTP_RTSP_TCP").
		Flags(false, "NonAggregateControl", "NoRTSPStreaming")
}
