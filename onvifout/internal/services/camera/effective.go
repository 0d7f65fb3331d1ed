package camera

import (
	"cmp"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// FirstVideoWait covers a client that is quicker than the source at start.
const FirstVideoWait = 3 * time.Second

// Effective is the camera's settings at one moment, with the defaults and the live streams applied.
type Effective struct {
	*settings.Settings
	Camera *State
	// Encoders describe the main and the sub stream.
	Encoders [2]Encoder
	Audio    AudioInfo
	Controls *Controls
	// Media1 selects the first Media service's forms.
	Media1 bool
}

// Effective returns the settings as they apply now. Only Change may edit them.
func (s *State) Effective() *Effective {
	return s.effectiveOf(s.Store.Get(s.Name))
}

// EffectiveForMedia is Effective for a request to Media, or to Media2. At start it waits for the video.
func (s *State) EffectiveForMedia(media1 bool) *Effective {
	s.Stream.AwaitVideo(FirstVideoWait)
	e := s.Effective()
	e.Media1 = media1
	for slot := range s.VideoCount() {
		video := &e.Encoders[slot]
		if e.Videos[slot].Codec == "" && s.Stream.Track(rtsp.Slot(slot)) == nil {
			s.guessed.Store(true)
		}
		// Recorders that ask this service find the true codec in the stream.
		if e.Media1 && video.Codec == "H265" && s.presented.Load().H265AsH264 {
			video.Codec = "H264"
		}
	}
	return e
}

func (s *State) effectiveOf(stored *settings.Settings) *Effective {
	e := &Effective{Settings: stored, Camera: s, Controls: s.Controls(), Audio: audioInfoOf(s.Stream.Track(rtsp.Audio))}
	for slot := range s.VideoCount() {
		seen := cmp.Or(videoInfoOf(s.Stream.Track(rtsp.Slot(slot))), stored.Videos[slot])
		e.Encoders[slot] = encoderOf(slot, seen, e.Controls.info.Encoders[slot])
	}
	return e
}

// MetadataConfig returns the one metadata configuration.
func (e *Effective) MetadataConfig() settings.Metadata {
	if e.Metadata != nil {
		return *e.Metadata
	}
	d := e.Camera.Description()
	return settings.Metadata{Analytics: true, Events: true, PTZ: d.PTZ, GeoLocation: d.Position, Polygons: d.Polygons}
}

// ModuleName returns the name of the analytics module, or nothing if a client has deleted it.
func (e *Effective) ModuleName() string {
	if e.Module != nil {
		return *e.Module
	}
	return metadata.SceneModule
}
