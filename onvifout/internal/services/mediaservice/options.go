package mediaservice

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// chosen returns the configurations that a request's optional tokens leave.
func chosen(e *camera.Effective, r *soap.Request, k camera.Kind) ([]string, error) {
	if token := r.Text("ProfileToken"); token != "" {
		if _, err := e.Profile(token); err != nil {
			return nil, err
		}
	}
	token := r.Text("ConfigurationToken")
	switch {
	case token == "":
		return e.Tokens(k), nil
	case e.Has(k, token):
		return []string{token}, nil
	}
	return nil, camera.ErrNoConfig
}

// listConfigurations answers the operations that list configurations, in either media service.
func (s service) listConfigurations(k camera.Kind, element string) soap.AnswerFunc {
	return func(r *soap.Request, out soap.Node) error {
		e := s.effectiveFor(r)
		tokens, err := chosen(e, r, k)
		for _, token := range tokens {
			writeConfiguration(e, out.Add(element), k, token)
		}
		return err
	}
}

// getOptions offers only what the source sends, since nothing else can be had.
func (s service) getOptions(k camera.Kind) soap.AnswerFunc {
	return func(r *soap.Request, out soap.Node) error {
		e := s.effectiveFor(r)
		tokens, err := chosen(e, r, k)
		switch {
		case err != nil:
			return err
		case len(tokens) == 0 && k == camera.AudioEncoder && e.Media1:
			out.Add("Options") // Nx asks whether or not there is audio.
			return nil
		case len(tokens) == 0 && k == camera.VideoEncoder:
			return camera.ErrNoConfig
		case len(tokens) == 0:
			return soap.NotSupported("the source has no audio", "ter:AudioNotSupported")
		}

		options := out.Add("Options")
		switch k {
		case camera.VideoSource:
			writeVideoSourceOptions(e, options)
		case camera.VideoEncoder:
			p, _ := e.Profile(r.Text("ProfileToken")) // It is optional.
			token := cmp.Or(r.Text("ConfigurationToken"), p.Configurations[k])
			if !e.Has(k, token) {
				token = tokens[0]
			}
			writeVideoEncoderOptions(e, options, e.Encoders[camera.SlotOf(token)])
		case camera.AudioSource:
			options.Text("tt:InputTokensAvailable", camera.AudioSourceToken)
		case camera.AudioEncoder:
			writeAudioEncoderOptions(e, options)
		case camera.Metadata:
			s.writeMetadataOptions(options)
		}
		return nil
	}
}

// exactly writes a range of one value, and returns out.
func exactly(out soap.Node, name string, value int) soap.Node {
	out.Add("tt:"+name).Int("Min", value).Int("Max", value)
	return out
}

func writeVideoSourceOptions(e *camera.Effective, out soap.Node) {
	size := sourceSize(e)
	bounds := out.IntAttr("MaximumNumberOfProfiles", camera.MaxProfiles).Add("tt:BoundsRange")
	exactly(exactly(bounds, "XRange", 0), "YRange", 0)
	exactly(exactly(bounds, "WidthRange", size.Width), "HeightRange", size.Height)
	out.Text("tt:VideoSourceTokensAvailable", metadata.VideoSourceToken)
}

func writeVideoEncoderOptions(e *camera.Effective, out soap.Node, video camera.Encoder) {
	if !e.Media1 {
		out.Attr("FrameRatesSupported", strconv.Itoa(video.FrameRate))
		if video.Profile != "" {
			out.Attr("GovLengthRange", fmt.Sprintf("%d %[1]d", video.GOP)).Attr("ProfilesSupported", newerProfile(video))
		}
		exactly(out.Text("tt:Encoding", encodingOf(video)), "QualityRange", nominalQuality)
		writeResolution(out.Add("tt:ResolutionsAvailable"), video.Video)
		exactly(out, "BitrateRange", video.Kilobits)
		return
	}

	codec := exactly(out, "QualityRange", nominalQuality).Add("tt:" + video.Codec)
	writeResolution(codec.Add("ResolutionsAvailable"), video.Video)
	if video.Profile != "" {
		exactly(codec, "GovLengthRange", video.GOP)
	}
	exactly(exactly(codec, "FrameRateRange", video.FrameRate), "EncodingIntervalRange", 1)
	if video.Profile != "" {
		codec.Text(profileElement(video)+"sSupported", video.Profile)
	}
}

func writeAudioEncoderOptions(e *camera.Effective, out soap.Node) {
	encoding := e.Audio.Encoding
	if e.Media1 {
		out = out.Add("tt:Options")
		encoding = e.Audio.OlderEncoding
	}
	out.Text("tt:Encoding", encoding).Add("tt:BitrateList").Int("Items", e.Audio.Kilobits)
	out.Add("tt:SampleRateList").Int("Items", e.Audio.Kilohertz)
}

func (s service) writeMetadataOptions(out soap.Node) {
	out.Flags(s.Description().Position, "GeoLocation").IntAttr("MaxContentFilterSize", events.MaxFilterSize)
	out.Add("tt:PTZStatusFilterOptions").Bool("PanTiltStatusSupported", false).Bool("ZoomStatusSupported", false).
		Bool("PanTiltPositionSupported", s.Description().PTZ).Bool("ZoomPositionSupported", false)
	out.Add("tt:Extension").Text("CompressionType", "None").Text("CompressionType", "GZIP")
}
