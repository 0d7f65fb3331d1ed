package services

import (
	"cmp"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	sessionTimeout = "PT60S"
	// nominalQuality stands in for a value that the source does not tell.
	nominalQuality = 5
)

func (v *view) writeConfiguration(out soap.Node, k kind, token string) {
	out.Attr("token", token).Text("tt:Name", cmp.Or(v.Names[token], token)).Int("tt:UseCount", v.useCount(k, token))
	switch k {
	case videoSource:
		size := v.sourceSize()
		out.Text("tt:SourceToken", metadata.VideoSourceToken)
		out.Add("tt:Bounds").IntAttr("x", 0).IntAttr("y", 0).IntAttr("width", size.Width).IntAttr("height", size.Height)
	case audioSource:
		out.Text("tt:SourceToken", audioSourceToken)
	case videoEncoder:
		v.writeVideoEncoder(out, slotOf(token))
	case audioEncoder:
		v.writeAudioEncoder(out)
	case analytics:
		v.writeModules(out.Add("tt:AnalyticsEngineConfiguration"), "AnalyticsModule")
		v.camera.writeRules(out.Add("tt:RuleEngineConfiguration"), "Rule")
	case metadataKind:
		v.writeMetadata(out)
	}
}

// sourceSize is nominal for a device without video, where only the shape of the picture could matter.
func (v *view) sourceSize() settings.Video {
	return cmp.Or(v.videos[0], settings.Video{Width: 1920, Height: 1080, FrameRate: nominalFrameRate})
}

// nominalKilobits is a plausible rate, since clients refuse an encoder without one.
func nominalKilobits(video settings.Video) int {
	return max(video.Width*video.Height/500, 64)
}

func encodingOf(video settings.Video) string {
	if video.Codec == "MPEG4" {
		return "MPV4-ES" // The schema's spelling.
	}
	return video.Codec
}

func writeResolution(out soap.Node, video settings.Video) {
	out.Int("tt:Width", video.Width).Int("tt:Height", video.Height)
}

func (v *view) writeVideoEncoder(out soap.Node, slot rtsp.Slot) {
	video := v.videos[slot]
	if !v.media1 {
		if video.Profile != "" {
			out.IntAttr("GovLength", video.FrameRate).Attr("Profile", newerProfile(video))
		}
		writeResolution(out.Text("tt:Encoding", encodingOf(video)).Add("tt:Resolution"), video)
		out.Add("tt:RateControl").Int("FrameRateLimit", video.FrameRate).Int("BitrateLimit", nominalKilobits(video))
		v.writeMulticast(out, slot).Int("tt:Quality", nominalQuality)
		return
	}

	writeResolution(out.Text("tt:Encoding", video.Codec).Add("tt:Resolution"), video)
	out.Int("tt:Quality", nominalQuality).Add("tt:RateControl").
		Int("FrameRateLimit", video.FrameRate).Int("EncodingInterval", 1).Int("BitrateLimit", nominalKilobits(video))
	if video.Profile != "" {
		out.Add("tt:"+video.Codec).Int("GovLength", video.FrameRate).Text(profileElement(video), video.Profile)
	}
	v.writeMulticast(out, slot).Text("tt:SessionTimeout", sessionTimeout)
}

func profileElement(video settings.Video) string {
	if video.Codec == "MPEG4" {
		return "Mpeg4Profile"
	}
	return "H264Profile"
}

func newerProfile(video settings.Video) string {
	return cmp.Or(map[string]string{"SP": "Simple", "ASP": "AdvancedSimple"}[video.Profile], video.Profile)
}

func (v *view) writeAudioEncoder(out soap.Node) {
	if v.media1 {
		out.Text("tt:Encoding", v.audio.olderEncoding).Int("tt:Bitrate", v.audio.kilobits).Int("tt:SampleRate", v.audio.kilohertz)
		v.writeMulticast(out, rtsp.Audio).Text("tt:SessionTimeout", sessionTimeout)
		return
	}
	out.Text("tt:Encoding", v.audio.encoding)
	v.writeMulticast(out, rtsp.Audio).Int("tt:Bitrate", v.audio.kilobits).Int("tt:SampleRate", v.audio.kilohertz)
}

func (v *view) writeMetadata(out soap.Node) {
	config := v.metadataConfig()
	compression := "None"
	if config.Gzip {
		compression = "GZIP"
	}
	out.Attr("CompressionType", compression).Flags(config.GeoLocation, "GeoLocation").Flags(config.Polygons, "ShapePolygon")
	out.Add("tt:PTZStatus").Bool("Status", false).Bool("Position", config.PTZ)
	if config.Events {
		writeFilter(out.Add("tt:Events"), "Filter", config.Filter)
	}
	out.Bool("tt:Analytics", config.Analytics)
	v.writeMulticast(out, rtsp.Metadata).Text("tt:SessionTimeout", sessionTimeout)
}

// setConfiguration answers the Set operation of any kind, in either media service.
func (c *Camera) setConfiguration(k kind) answer {
	return func(r *soap.Request, _ soap.Node) error {
		given := r.Child("Configuration")
		token := given.Attr("token")
		c.Stream.AwaitVideo(firstVideoWait)
		err := c.change(func(v *view) error {
			if !v.has(k, token) {
				return errNoConfig
			}
			if name := given.Text("Name"); name != cmp.Or(v.Names[token], token) && name != "" {
				if v.Names == nil {
					v.Names = map[string]string{}
				}
				v.Names[token] = name
			}
			return cmp.Or(checkName(given.Text("Name")), v.apply(k, given))
		})
		if err == nil {
			c.notify(c.configurationChanged, token, k)
		}
		return err
	}
}

func errFixedValue(what string) error {
	return soap.InvalidValue("the bridge cannot change "+what, "ter:ConfigModify")
}

// apply takes what can change from a configuration. An encoder's values are
// acknowledged and ignored, since Nx opens no stream if that call fails.
func (v *view) apply(k kind, given soap.Field) error {
	switch k {
	case videoSource:
		size, bounds := v.sourceSize(), given.Child("Bounds")
		if given.Text("SourceToken") != metadata.VideoSourceToken || bounds.Attr("x") != "0" || bounds.Attr("y") != "0" ||
			bounds.Attr("width") != strconv.Itoa(size.Width) || bounds.Attr("height") != strconv.Itoa(size.Height) {
			return errFixedValue("the video source or its bounds")
		}
	case audioSource:
		if given.Text("SourceToken") != audioSourceToken {
			return errFixedValue("the audio source")
		}
	case analytics:
		return v.camera.checkRules(given.Child("RuleEngineConfiguration").All("Rule"), errFixedValue("the source's rules"))
	case metadataKind:
		return v.applyMetadata(given)
	}
	return nil
}

func (v *view) applyMetadata(given soap.Field) error {
	compression := cmp.Or(given.Attr("CompressionType"), "None")
	if compression != "None" && compression != "GZIP" {
		return soap.InvalidValue("the compression must be None or GZIP", "ter:ConfigModify")
	}
	if _, ok := soap.ParseDuration(cmp.Or(given.Text("SessionTimeout"), sessionTimeout)); !ok {
		return soap.InvalidValue("SessionTimeout is not a duration", "ter:ConfigModify")
	}
	filter, _, err := readFilter(given.Child("Events").Child("Filter"))
	if err != nil {
		return soap.InvalidValue(err.Error(), "ter:ConfigModify")
	}
	// Clients that predate these two attributes do not send them, and mean no change.
	previous := v.metadataConfig()
	flag := func(name string, was bool) bool {
		return soap.IsTrue(cmp.Or(given.Attr(name), strconv.FormatBool(was)))
	}
	ptz := given.Child("PTZStatus")
	v.Metadata = &settings.Metadata{
		Analytics:   soap.IsTrue(given.Text("Analytics")),
		PTZ:         soap.IsTrue(ptz.Text("Position")) || soap.IsTrue(ptz.Text("Status")),
		GeoLocation: flag("GeoLocation", previous.GeoLocation),
		Polygons:    flag("ShapePolygon", previous.Polygons),
		Gzip:        compression == "GZIP",
		Events:      given.Child("Events").Exists(),
		Filter:      filter,
	}
	return nil
}
