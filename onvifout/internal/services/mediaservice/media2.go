package mediaservice

import (
	"cmp"
	"maps"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

const allKinds = "All"

func (s service) media2Operations() soap.Operations {
	operations := soap.Operations{
		"GetServiceCapabilities": soap.AnswerCapabilities(s.media2Capabilities),

		"GetProfiles":              soap.ForViewer(s.getNewerProfiles),
		"CreateProfile":            s.profileCreation(s.createNewerProfile),
		"DeleteProfile":            soap.ForOperator(func(r *soap.Request, _ soap.Node) error { return s.deleteProfile(r.Text("Token")) }),
		"AddConfiguration":         soap.ForOperator(s.addConfiguration),
		"RemoveConfiguration":      soap.ForOperator(s.removeConfiguration),
		"GetStreamUri":             soap.ForViewer(s.getNewerStreamURI),
		"GetVideoEncoderInstances": soap.ForViewer(s.getVideoEncoderInstances),
		"GetMasks":                 soap.ForViewer(soap.Empty),
	}
	maps.Copy(operations, s.commonMediaOperations())
	for _, k := range camera.Kinds() {
		operations["Get"+k+"Configurations"] = soap.ForViewer(s.listConfigurations(k, "Configurations"))
		if k != camera.Analytics {
			operations["Set"+k+"Configuration"] = soap.ForOperator(s.setConfiguration(k))
		}
	}
	return operations
}

func (s service) getNewerProfiles(r *soap.Request, out soap.Node) error {
	e, wanted := s.effectiveFor(r), r.Texts("Type")
	if slices.Contains(wanted, allKinds) {
		wanted = camera.ProfileKinds()
	}
	profiles := e.AllProfiles()
	if token := r.Text("Token"); token != "" {
		p, err := e.Profile(token)
		if err != nil {
			return err
		}
		profiles = []settings.Profile{p}
	}
	for _, p := range profiles {
		writeProfile(e, out.Add("Profiles"), p, wanted)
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

func (s service) createNewerProfile(r *soap.Request, out soap.Node) error {
	token, err := s.createProfile("", r.Text("Name"), referencesToAdd(r))
	out.Text("Token", token)
	return err
}

func (s service) addConfiguration(r *soap.Request, _ soap.Node) error {
	return s.editProfile(r.Text("ProfileToken"), func(e *camera.Effective, p *settings.Profile) error {
		p.Name = cmp.Or(r.Text("Name"), p.Name)
		return cmp.Or(camera.CheckName(p.Name), attach(e, p, referencesToAdd(r)))
	})
}

func (s service) removeConfiguration(r *soap.Request, _ soap.Node) error {
	return s.editProfile(r.Text("ProfileToken"), func(_ *camera.Effective, p *settings.Profile) error {
		for _, ref := range r.All("Configuration") {
			maps.DeleteFunc(p.Configurations, func(k camera.Kind, _ string) bool { return ref.Text("Type") == k || ref.Text("Type") == allKinds })
		}
		return nil
	})
}

func (s service) getVideoEncoderInstances(r *soap.Request, out soap.Node) error {
	e := s.effectiveFor(r)
	if !e.Has(camera.VideoSource, r.Text("ConfigurationToken")) {
		return camera.ErrNoConfig
	}
	out.Add("Info").Int("Total", len(e.Tokens(camera.VideoEncoder)))
	return nil
}

func (s service) media2Capabilities(out soap.Node) {
	supported := "VideoSource Analytics Metadata"
	if s.Videos > 0 {
		supported += " VideoEncoder"
	}
	if len(s.Effective().Tokens(camera.AudioSource)) > 0 {
		supported += " AudioSource AudioEncoder"
	}
	if s.HasPTZ() {
		supported += " PTZ"
	}
	out.Flags(s.Videos > 0, "SnapshotUri").Flags(false, "Rotation", "VideoSourceMode", "OSD", "Mask")
	out.Add("ProfileCapabilities").IntAttr("MaximumNumberOfProfiles", camera.MaxProfiles).Attr("ConfigurationsSupported", supported)
	out.Add("StreamingCapabilities").Flags(s.CanMulticast(), "RTPMulticast", "AutoStartMulticast").Flags(true, "RTSPStreaming", "RTP_RTSP_TCP").
		Flags(false, "NonAggregateControl")
}
