package services

import (
	"cmp"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// chosen returns the configurations that a request's optional tokens leave.
func (v *view) chosen(r *soap.Request, k kind) ([]string, error) {
	if token := r.Text("ProfileToken"); token != "" {
		if _, err := v.profile(token); err != nil {
			return nil, err
		}
	}
	token := r.Text("ConfigurationToken")
	switch {
	case token == "":
		return v.tokens(k), nil
	case v.has(k, token):
		return []string{token}, nil
	}
	return nil, errNoConfig
}

// listConfigurations answers the operations that list configurations, in either media service.
func (c *Camera) listConfigurations(k kind, element string) answer {
	return func(r *soap.Request, out soap.Node) error {
		v := c.mediaView(r)
		tokens, err := v.chosen(r, k)
		for _, token := range tokens {
			v.writeConfiguration(out.Add(element), k, token)
		}
		return err
	}
}

// getOptions offers only what the source sends, since nothing else can be had.
func (c *Camera) getOptions(k kind) answer {
	return func(r *soap.Request, out soap.Node) error {
		v := c.mediaView(r)
		tokens, err := v.chosen(r, k)
		switch {
		case err != nil:
			return err
		case len(tokens) == 0 && k == audioEncoder && v.media1:
			out.Add("Options") // Nx asks whether or not there is audio.
			return nil
		case len(tokens) == 0 && k == videoEncoder:
			return errNoConfig
		case len(tokens) == 0:
			return soap.NotSupported("the source has no audio", "ter:AudioNotSupported")
		}

		options := out.Add("Options")
		switch k {
		case videoSource:
			v.writeVideoSourceOptions(options)
		case videoEncoder:
			p, _ := v.profile(r.Text("ProfileToken")) // It is optional.
			token := cmp.Or(r.Text("ConfigurationToken"), p.Configurations[k])
			if !v.has(k, token) {
				token = tokens[0]
			}
			v.writeVideoEncoderOptions(options, v.videos[slotOf(token)])
		case audioSource:
			options.Text("tt:InputTokensAvailable", audioSourceToken)
		case audioEncoder:
			v.writeAudioEncoderOptions(options)
		case metadataKind:
			c.writeMetadataOptions(options)
		}
		return nil
	}
}

// exactly writes a range of one value, and returns out.
func exactly(out soap.Node, name string, value int) soap.Node {
	out.Add("tt:"+name).Int("Min", value).Int("Max", value)
	return out
}

func (v *view) writeVideoSourceOptions(out soap.Node) {
	size := v.sourceSize()
	bounds := out.IntAttr("MaximumNumberOfProfiles", maxProfiles).Add("tt:BoundsRange")
	exactly(exactly(bounds, "XRange", 0), "YRange", 0)
	exactly(exactly(bounds, "WidthRange", size.Width), "HeightRange", size.Height)
	out.Text("tt:VideoSourceTokensAvailable", metadata.VideoSourceToken)
}

func (v *view) writeVideoEncoderOptions(out soap.Node, video settings.Video) {
	if !v.media1 {
		rate := strconv.Itoa(video.FrameRate)
		out.Attr("FrameRatesSupported", rate)
		if video.Profile != "" {
			out.Attr("GovLengthRange", rate+" "+rate).Attr("ProfilesSupported", newerProfile(video))
		}
		exactly(out.Text("tt:Encoding", encodingOf(video)), "QualityRange", nominalQuality)
		writeResolution(out.Add("tt:ResolutionsAvailable"), video)
		exactly(out, "BitrateRange", nominalKilobits(video))
		return
	}

	codec := exactly(out, "QualityRange", nominalQuality).Add("tt:" + video.Codec)
	writeResolution(codec.Add("ResolutionsAvailable"), video)
	if video.Profile != "" {
		exactly(codec, "GovLengthRange", video.FrameRate)
	}
	exactly(exactly(codec, "FrameRateRange", video.FrameRate), "EncodingIntervalRange", 1)
	if video.Profile != "" {
		codec.Text(profileElement(video)+"sSupported", video.Profile)
	}
}

func (v *view) writeAudioEncoderOptions(out soap.Node) {
	encoding := v.audio.encoding
	if v.media1 {
		out = out.Add("tt:Options")
		encoding = v.audio.olderEncoding
	}
	out.Text("tt:Encoding", encoding).Add("tt:BitrateList").Int("Items", v.audio.kilobits)
	out.Add("tt:SampleRateList").Int("Items", v.audio.kilohertz)
}

func (c *Camera) writeMetadataOptions(out soap.Node) {
	out.Flags(c.description().Position, "GeoLocation").IntAttr("MaxContentFilterSize", events.MaxFilterSize)
	out.Add("tt:PTZStatusFilterOptions").Bool("PanTiltStatusSupported", false).Bool("ZoomStatusSupported", false).
		Bool("PanTiltPositionSupported", c.description().PTZ).Bool("ZoomPositionSupported", false)
	out.Add("tt:Extension").Text("CompressionType", "None").Text("CompressionType", "GZIP")
}
