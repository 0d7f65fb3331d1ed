package dome

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

func (d *Dome) mediaService() *service {
	mediaURI := func(uri string) string {
		return soap.Tag("trt:MediaUri", soap.Tag("tt:Uri", uri), allFalse("InvalidAfterConnect", "InvalidAfterReboot"), soap.Tag("tt:Timeout", "PT0S"))
	}
	s := &service{
		name: "media", prefix: "trt", namespace: "http://www.onvif.org/ver10/media/wsdl", path: "/onvif/Media",
		capabilities: soap.Tag(`trt:Capabilities SnapshotUri="true"`,
			`<trt:ProfileCapabilities MaximumNumberOfProfiles="2"/><trt:StreamingCapabilities RTP_RTSP_TCP="true"/>`),
		operations: map[string]operation{
			"trt:GetProfiles": d.listProfiles("", func(_ *request, p *profile) string { return d.profileXML("trt:Profiles", p) }),
			"trt:GetProfile": d.withProfile(func(_ *request, p *profile) (string, *soap.Fault) {
				return d.profileXML("trt:Profile", p), nil
			}),
			"trt:GetVideoSources": func(*request) (string, *soap.Fault) {
				return soap.Tag(`trt:VideoSources token="`+VideoSource+`"`, soap.Tag("tt:Framerate", strconv.Itoa(frameRate)), d.profiles[0].resolution()), nil
			},
			"trt:GetVideoSourceConfigurations": func(*request) (string, *soap.Fault) {
				return d.sourceConfiguration("trt:Configurations"), nil
			},
			"trt:GetVideoEncoderConfigurations": d.listProfiles("", func(_ *request, p *profile) string { return d.encoder("trt:Configurations", p) }),
			"trt:GetMetadataConfigurations":     d.listProfiles("", func(_ *request, p *profile) string { return p.metadataConfiguration("trt:Configurations") }),
			"trt:GetAudioSources":               fixed(),
			"trt:GetStreamUri":                  d.getStreamURI(mediaURI),
			"trt:GetSnapshotUri":                d.getSnapshotURI(mediaURI),
			"trt:SetSynchronizationPoint":       d.withProfile(d.synchronizeStream),
		},
	}
	s.onlyRecord("SetVideoEncoderConfiguration", "SetVideoSourceConfiguration", "SetAudioEncoderConfiguration", "SetMetadataConfiguration",
		"SetOSD", "DeleteOSD", "DeleteProfile", "AddPTZConfiguration", "RemovePTZConfiguration")
	return s
}

func (d *Dome) media2Service() *service {
	uri := func(uri string) string { return soap.Tag("tr2:Uri", uri) }
	s := &service{
		name: "media2", prefix: "tr2", namespace: "http://www.onvif.org/ver20/media/wsdl", path: "/onvif/Media2",
		capabilities: soap.Tag(`tr2:Capabilities SnapshotUri="true"`,
			`<tr2:ProfileCapabilities MaximumNumberOfProfiles="2" ConfigurationsSupported="VideoSource VideoEncoder`+
				soap.When(!d.options.NoPTZ, " PTZ")+soap.When(d.options.MetadataTrack, " Metadata")+`"/>`,
			`<tr2:StreamingCapabilities RTSPStreaming="true" RTP_RTSP_TCP="true"/>`),
		operations: map[string]operation{
			"tr2:GetProfiles": d.listProfiles("Token", func(r *request, p *profile) string {
				types := map[string]bool{}
				for _, asked := range r.body.SelectElements("Type") {
					types[soap.Text(asked)] = true
				}
				return d.profile2XML(p, types)
			}),
			"tr2:GetVideoSourceConfigurations": func(*request) (string, *soap.Fault) {
				return d.sourceConfiguration("tr2:Configurations"), nil
			},
			"tr2:GetVideoEncoderConfigurations": d.listProfiles("ProfileToken", func(r *request, p *profile) string {
				token := cmp.Or(soap.Text(r.body, "ConfigurationToken"), p.encoderToken())
				return soap.When(token == p.encoderToken(), d.encoder2("tr2:Configurations", p))
			}),
			"tr2:GetStreamUri":            d.getStreamURI(uri),
			"tr2:GetSnapshotUri":          d.getSnapshotURI(uri),
			"tr2:SetSynchronizationPoint": d.withProfile(d.synchronizeStream),
		},
	}
	s.onlyRecord("SetVideoEncoderConfiguration", "SetVideoSourceConfiguration", "SetAudioEncoderConfiguration", "SetMetadataConfiguration",
		"SetOSD", "DeleteOSD", "DeleteProfile", "AddConfiguration", "RemoveConfiguration")
	return s
}

// listProfiles returns an operation that describes all profiles, or the one that an optional argument names.
func (d *Dome) listProfiles(argument string, describe func(*request, *profile) string) operation {
	return func(r *request) (string, *soap.Fault) {
		if token := soap.Text(r.body, argument); token != "" {
			p, f := d.profile(token)
			if f != nil {
				return "", f
			}
			return describe(r, p), nil
		}
		var list strings.Builder
		for _, p := range d.profiles {
			list.WriteString(describe(r, p))
		}
		return list.String(), nil
	}
}

func (d *Dome) getStreamURI(wrap func(string) string) operation {
	return d.withProfile(func(r *request, p *profile) (string, *soap.Fault) {
		if strings.Contains(soap.Text(r.body, "Protocol")+soap.Text(r.body, "StreamSetup", "Stream"), "Multicast") {
			return "", soap.Invalid("InvalidStreamSetup", "The dome has no multicast.")
		}
		return wrap(d.mediaAddress(r, "rtsp", d.options.RTSPPort, p.path)), nil
	})
}

func (d *Dome) getSnapshotURI(wrap func(string) string) operation {
	return d.withProfile(func(r *request, p *profile) (string, *soap.Fault) {
		return wrap(d.mediaAddress(r, "http", d.options.Port, snapshotPath+"?profile="+p.token)), nil
	})
}

func (d *Dome) synchronizeStream(_ *request, p *profile) (string, *soap.Fault) {
	p.wantsIDR = true
	p.notify(d.initialStates()...)
	return "", nil
}
