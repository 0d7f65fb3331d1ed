package mediaservice

import (
	"cmp"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/analyticsservice"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/eventfilter"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	sessionTimeout = "PT60S"
	// nominalQuality stands in for a value that the source does not tell.
	nominalQuality = 5
)

func writeConfiguration(e *camera.Effective, out soap.Node, k camera.Kind, token string) {
	if k == camera.PTZ {
		e.WritePTZConfiguration(out, e.Controls.PTZConfiguration)
		return
	}
	out.Attr("token", token).Text("tt:Name", cmp.Or(e.Names[token], token)).Int("tt:UseCount", e.UseCount(k, token))
	switch k {
	case camera.VideoSource:
		size := sourceSize(e)
		out.Text("tt:SourceToken", metadata.VideoSourceToken)
		out.Add("tt:Bounds").IntAttr("x", 0).IntAttr("y", 0).IntAttr("width", size.Width).IntAttr("height", size.Height)
	case camera.AudioSource:
		out.Text("tt:SourceToken", camera.AudioSourceToken)
	case camera.VideoEncoder:
		writeVideoEncoder(e, out, camera.SlotOf(token))
	case camera.AudioEncoder:
		writeAudioEncoder(e, out)
	case camera.Analytics:
		analyticsservice.WriteModules(e, out.Add("tt:AnalyticsEngineConfiguration"))
		analyticsservice.WriteRules(e.Camera, out.Add("tt:RuleEngineConfiguration"))
	case camera.Metadata:
		writeMetadata(e, out)
	}
}

// sourceSize is nominal for a device without video, where only the shape of the picture could matter.
func sourceSize(e *camera.Effective) settings.Video {
	return cmp.Or(e.Encoders[0].Video, settings.Video{Width: 1920, Height: 1080, FrameRate: camera.NominalFrameRate})
}

func encodingOf(video camera.Encoder) string {
	if video.Codec == "MPEG4" {
		return "MPV4-ES" // The schema's spelling.
	}
	return video.Codec
}

func writeResolution(out soap.Node, video settings.Video) {
	out.Int("tt:Width", video.Width).Int("tt:Height", video.Height)
}

func writeVideoEncoder(e *camera.Effective, out soap.Node, slot rtsp.Slot) {
	video := e.Encoders[slot]
	if !e.Media1 {
		if video.Profile != "" {
			out.IntAttr("GovLength", video.GOP).Attr("Profile", newerProfile(video))
		}
		writeResolution(out.Text("tt:Encoding", encodingOf(video)).Add("tt:Resolution"), video.Video)
		out.Add("tt:RateControl").Int("FrameRateLimit", video.FrameRate).Int("BitrateLimit", video.Kilobits)
		writeMulticast(e, out, slot).Int("tt:Quality", nominalQuality)
		return
	}

	writeResolution(out.Text("tt:Encoding", video.Codec).Add("tt:Resolution"), video.Video)
	out.Int("tt:Quality", nominalQuality).Add("tt:RateControl").
		Int("FrameRateLimit", video.FrameRate).Int("EncodingInterval", 1).Int("BitrateLimit", video.Kilobits)
	if video.Profile != "" {
		out.Add("tt:"+video.Codec).Int("GovLength", video.GOP).Text(profileElement(video), video.Profile)
	}
	writeMulticast(e, out, slot).Text("tt:SessionTimeout", sessionTimeout)
}

func profileElement(video camera.Encoder) string {
	if video.Codec == "MPEG4" {
		return "Mpeg4Profile"
	}
	return "H264Profile"
}

func newerProfile(video camera.Encoder) string {
	return cmp.Or(map[string]string{"SP": "Simple", "ASP": "AdvancedSimple"}[video.Profile], video.Profile)
}

func writeAudioEncoder(e *camera.Effective, out soap.Node) {
	if e.Media1 {
		out.Text("tt:Encoding", e.Audio.OlderEncoding).Int("tt:Bitrate", e.Audio.Kilobits).Int("tt:SampleRate", e.Audio.Kilohertz)
		writeMulticast(e, out, rtsp.Audio).Text("tt:SessionTimeout", sessionTimeout)
		return
	}
	out.Text("tt:Encoding", e.Audio.Encoding)
	writeMulticast(e, out, rtsp.Audio).Int("tt:Bitrate", e.Audio.Kilobits).Int("tt:SampleRate", e.Audio.Kilohertz)
}

func writeMetadata(e *camera.Effective, out soap.Node) {
	config := e.MetadataConfig()
	compression := "None"
	if config.Gzip {
		compression = "GZIP"
	}
	out.Attr("CompressionType", compression).Flags(config.GeoLocation, "GeoLocation").Flags(config.Polygons, "ShapePolygon")
	out.Add("tt:PTZStatus").Bool("Status", false).Bool("Position", config.PTZ)
	if config.Events {
		eventfilter.Write(out.Add("tt:Events"), "Filter", config.Filter)
	}
	out.Bool("tt:Analytics", config.Analytics)
	writeMulticast(e, out, rtsp.Metadata).Text("tt:SessionTimeout", sessionTimeout)
}
