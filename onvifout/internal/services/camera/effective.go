package services

import (
	"cmp"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// A kind of configuration, by its name in Media2.
type kind = string

const (
	videoSource  kind = "VideoSource"
	audioSource  kind = "AudioSource"
	videoEncoder kind = "VideoEncoder"
	audioEncoder kind = "AudioEncoder"
	analytics    kind = "Analytics"
	metadataKind kind = "Metadata"
)

// kinds returns them in the order that profiles list them.
func kinds() []kind {
	return []kind{videoSource, audioSource, videoEncoder, audioEncoder, analytics, metadataKind}
}

// The tokens that events do not refer to. A VMS stores them, so they never change.
const (
	mainProfile       = "main"
	subProfile        = "sub"
	mainEncoderToken  = "video_main"
	subEncoderToken   = "video_sub"
	audioSourceToken  = "audio_source"
	audioEncoderToken = "audio_encoder"
	metadataToken     = "metadata_config"
)

// firstVideoWait covers a client that is quicker than the source at start.
const firstVideoWait = 3 * time.Second

var (
	errNoProfile = soap.InvalidValue("there is no such profile", "ter:NoProfile")
	errNoConfig  = soap.InvalidValue("there is no such configuration", "ter:NoConfig")
)

// A view is the camera at one moment: its settings, with the defaults and the live streams applied.
type view struct {
	*settings.Settings
	camera *Camera
	videos [2]settings.Video
	audio  audioInfo
	// media1 selects the first Media service's forms.
	media1 bool
}

func (c *Camera) view() *view {
	return c.viewOf(c.Store.Get(c.Name))
}

// mediaView is the view for a request to one of the media services.
func (c *Camera) mediaView(r *soap.Request) *view {
	c.Stream.AwaitVideo(firstVideoWait)
	v := c.view()
	v.media1 = r.Namespace() == soap.Media
	for slot := range c.Videos {
		video := &v.videos[slot]
		if v.Videos[slot].Codec == "" && *video == guessedVideo(slot) {
			c.guessed.Store(true)
		}
		// Recorders that ask this service find the true codec in the stream.
		if v.media1 && video.Codec == "H265" && c.presented.Load().H265AsH264 {
			video.Codec = "H264"
		}
	}
	return v
}

func (c *Camera) viewOf(s *settings.Settings) *view {
	v := &view{Settings: s, camera: c, audio: audioInfoOf(c.Stream.Track(rtsp.Audio))}
	for slot := range c.Videos {
		v.videos[slot] = cmp.Or(videoInfoOf(c.Stream.Track(rtsp.Slot(slot))), s.Videos[slot], guessedVideo(slot))
	}
	return v
}

// tokens returns the configurations of a kind that exist now.
func (v *view) tokens(k kind) []string {
	switch {
	case k == videoSource:
		return []string{metadata.VideoSourceConfigurationToken}
	case k == analytics:
		return []string{metadata.AnalyticsConfigurationToken}
	case k == metadataKind:
		return []string{metadataToken}
	case k == audioSource && v.audio.encoding != "":
		return []string{metadata.AudioSourceConfigurationToken}
	case k == audioEncoder && v.audio.encoding != "":
		return []string{audioEncoderToken}
	case k != videoEncoder:
		return nil
	}
	var tokens []string
	for slot, token := range [...]string{mainEncoderToken, subEncoderToken} {
		// The first Media service has no word for H.265.
		if codec := v.videos[slot].Codec; codec != "" && (!v.media1 || codec != "H265") {
			tokens = append(tokens, token)
		}
	}
	return tokens
}

func (v *view) has(k kind, token string) bool {
	return slices.Contains(v.tokens(k), token)
}

func slotOf(encoderToken string) rtsp.Slot {
	if encoderToken == subEncoderToken {
		return rtsp.SubVideo
	}
	return rtsp.MainVideo
}

func (v *view) metadataConfig() settings.Metadata {
	if v.Metadata != nil {
		return *v.Metadata
	}
	d := v.camera.description()
	return settings.Metadata{Analytics: true, Events: true, PTZ: d.PTZ, GeoLocation: d.Position, Polygons: d.Polygons}
}

func (v *view) module() string {
	if v.Module != nil {
		return *v.Module
	}
	return metadata.SceneModule
}

// applySettings tells the stream what clients have configured.
func (c *Camera) applySettings() {
	v := c.view()
	config := v.metadataConfig()
	layout := rtsp.Layout{Gzip: config.Gzip, Selection: metadata.Selection{
		NoAnalytics: !config.Analytics || v.module() == "", NoPTZ: !config.PTZ,
		NoGeoLocation: !config.GeoLocation, NoPolygons: !config.Polygons,
	}}
	// A stored filter was checked when it was set.
	filter, _ := compileFilter(config.Filter)
	layout.Selection.Events = func(e *metadata.Event) bool { return config.Events && filter.Matches(e) }

	for _, p := range v.profiles() {
		layout.Profiles = append(layout.Profiles, rtsp.Profile{Token: p.Token, Slots: v.slotsOf(p)})
	}
	layout.Multicasts = v.multicasts()
	c.Stream.SetLayout(layout)
	c.noteRestrictions(v)
}

// slotsOf returns the tracks that a profile plays.
func (v *view) slotsOf(p settings.Profile) []rtsp.Slot {
	var slots []rtsp.Slot
	if token := p.Configurations[videoEncoder]; token != "" && int(slotOf(token)) < v.camera.Videos {
		slots = append(slots, slotOf(token))
	}
	if p.Configurations[audioEncoder] != "" {
		slots = append(slots, rtsp.Audio)
	}
	if p.Configurations[metadataKind] != "" {
		slots = append(slots, rtsp.Metadata)
	}
	return slots
}
