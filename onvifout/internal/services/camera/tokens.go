package camera

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// A Kind of configuration, by its name in Media2.
type Kind = string

// The kinds.
const (
	VideoSource  Kind = "VideoSource"
	AudioSource  Kind = "AudioSource"
	VideoEncoder Kind = "VideoEncoder"
	AudioEncoder Kind = "AudioEncoder"
	Analytics    Kind = "Analytics"
	PTZ          Kind = "PTZ"
	Metadata     Kind = "Metadata"
)

// Kinds returns those that the media services keep. The PTZ service has the other.
func Kinds() []Kind {
	return []Kind{VideoSource, AudioSource, VideoEncoder, AudioEncoder, Analytics, Metadata}
}

// ProfileKinds returns all, in the order that profiles list them.
func ProfileKinds() []Kind {
	return []Kind{VideoSource, AudioSource, VideoEncoder, AudioEncoder, Analytics, PTZ, Metadata}
}

// The tokens that events do not refer to. A VMS stores them, so they never change.
const (
	MainProfile       = "main"
	subProfile        = "sub"
	mainEncoderToken  = "video_main"
	subEncoderToken   = "video_sub"
	AudioSourceToken  = "audio_source"
	audioEncoderToken = "audio_encoder"
	metadataToken     = "metadata_config"
)

// The faults for a token that does not exist.
var (
	ErrNoProfile = soap.InvalidValue("there is no such profile", "ter:NoProfile")
	ErrNoConfig  = soap.InvalidValue("there is no such configuration", "ter:NoConfig")
)

// Tokens returns the configurations of a kind that exist now.
func (e *Effective) Tokens(k Kind) []string {
	switch {
	case k == VideoSource:
		return []string{metadata.VideoSourceConfigurationToken}
	case k == Analytics:
		return []string{metadata.AnalyticsConfigurationToken}
	case k == Metadata:
		return []string{metadataToken}
	case k == AudioSource && e.Audio.Encoding != "":
		return []string{metadata.AudioSourceConfigurationToken}
	case k == AudioEncoder && e.Audio.Encoding != "":
		return []string{audioEncoderToken}
	case k == PTZ && e.Controls.PTZConfiguration != nil:
		return []string{TokenOf(e.Controls.PTZConfiguration)}
	case k != VideoEncoder:
		return nil
	}
	var tokens []string
	for slot, token := range [...]string{mainEncoderToken, subEncoderToken} {
		// The first Media service has no word for H.265.
		if codec := e.Encoders[slot].Codec; codec != "" && (!e.Media1 || codec != "H265") {
			tokens = append(tokens, token)
		}
	}
	return tokens
}

// Has reports whether a configuration exists now.
func (e *Effective) Has(k Kind, token string) bool {
	return slices.Contains(e.Tokens(k), token)
}

func encoderToken(slot int) string {
	return [...]string{mainEncoderToken, subEncoderToken}[slot]
}

// SlotOf returns the track that a video encoder stands for.
func SlotOf(token string) rtsp.Slot {
	if token == subEncoderToken {
		return rtsp.SubVideo
	}
	return rtsp.MainVideo
}
