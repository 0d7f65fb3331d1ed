package camera

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
)

// NominalFrameRate stands in where the stream does not tell one.
const NominalFrameRate = 25

// guessedVideo stands for that of a camera that has never connected, since clients cannot add one without an encoder.
func guessedVideo(slot int) settings.Video {
	size := [...][2]int{{1920, 1080}, {640, 360}}[slot]
	return settings.Video{Codec: "H264", Profile: "Main", Width: size[0], Height: size[1], FrameRate: NominalFrameRate}
}

// An Encoder describes a stream as clients see it.
type Encoder struct {
	settings.Video
	Kilobits, GOP int
}

// encoderOf joins what has been seen of a stream and what its camera says.
// The rest is nominal, since clients refuse an encoder without a rate.
func encoderOf(slot int, seen settings.Video, said virtual.Encoder) Encoder {
	e := Encoder{Video: cmp.Or(seen, guessedVideo(slot))}
	switch {
	case seen.Codec == "" && said.Width > 0 && said.Height > 0:
		e.Width = said.Width
		e.Height = said.Height
		if said.Codec == "H265" {
			e.Codec = said.Codec
		}
	case said.Guessed && (said.Width != e.Width || said.Height != e.Height):
		said = virtual.Encoder{}
	}
	e.FrameRate = cmp.Or(said.FrameRate, e.FrameRate)
	e.Kilobits = cmp.Or(said.Kilobits, max(e.Width*e.Height/500, 64))
	e.GOP = cmp.Or(said.GOP, e.FrameRate)
	return e
}

func videoInfoOf(t *media.Track) settings.Video {
	if t == nil || t.Width <= 0 || t.Height <= 0 {
		return settings.Video{}
	}
	info := settings.Video{
		Codec: string(t.Codec), Width: t.Width, Height: t.Height, FrameRate: cmp.Or(int(math.Round(t.FrameRate)), NominalFrameRate),
	}
	switch t.Codec {
	case media.H264:
		info.Profile = cmp.Or(map[byte]string{66: "Baseline", 77: "Main", 88: "Extended"}[t.Parameters[0][1]], "High")
	case media.H265:
		info.Profile = "Main"
	case media.MPEG4:
		const firstAdvancedSimple = 0xF0
		info.Profile = "SP"
		if level, _ := strconv.Atoi(t.Format.FMTP()["profile-level-id"]); level >= firstAdvancedSimple {
			info.Profile = "ASP"
		}
	default:
	}
	return info
}

// VideoChanged stores the description of the video, and tells clients if it is not what they knew.
func (s *State) VideoChanged(slot rtsp.Slot) {
	// The disk is too slow for the goroutine that carries the video.
	s.workers.start(func() {
		var before, now settings.Video
		err := s.Store.Update(s.Name, func(stored *settings.Settings) error {
			before = stored.Videos[slot]
			now = videoInfoOf(s.Stream.Track(slot))
			stored.Videos[slot] = cmp.Or(now, before)
			return nil
		})
		if err != nil {
			s.Log.Warn().Err(err).Msg("changes by ONVIF clients will be refused")
		}
		if s.guessed.Load() {
			before = cmp.Or(before, guessedVideo(int(slot)))
		}
		if before.Codec != "" && now.Codec != "" && before != now {
			s.NotifyConfigurationChanged(encoderToken(int(slot)), VideoEncoder)
		}
	})
}

// AudioInfo describes audio that ONVIF has a name for. Other audio plays all the same.
type AudioInfo struct {
	// Encoding is Media2's name and OlderEncoding the first Media service's.
	Encoding, OlderEncoding string
	Kilobits, Kilohertz     int
}

func audioInfoOf(t *media.Track) AudioInfo {
	if t == nil {
		return AudioInfo{}
	}
	kilohertz := t.Format.ClockRate() / 1000
	name := media.EncodingOf(t.Format)
	switch {
	case name == "PCMU" || name == "PCMA":
		return AudioInfo{name, "G711", 64, kilohertz}
	case name == "MPEG4-GENERIC" || name == "MP4A-LATM":
		return AudioInfo{name, "AAC", 64, kilohertz}
	case strings.HasPrefix(name, "G726-"):
		kilobits, _ := strconv.Atoi(name[len("G726-"):])
		return AudioInfo{"G726", "G726", kilobits, kilohertz}
	}
	return AudioInfo{}
}
