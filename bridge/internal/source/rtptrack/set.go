// Package rtptrack turns the RTP packets of a session or a capture into frames
// and payloads. It owns each track's sequence numbers, its unfinished picture, and
// the mapping of its timestamps to the bridge's clock. It has no goroutine and no
// lock. The tracks of a Set read each other's clocks, so all its callers must take turns.
package rtptrack

import (
	"strings"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	onvifEncoding = "VND.ONVIF.METADATA"
	// plausible is how far from its arrival a packet's time may be.
	plausible = 2 * time.Second
)

// A Set is the tracks of one RTSP session or capture.
type Set struct {
	*delivery.Receiver
	// Each is nil until it has been added.
	Video, Audio, Metadata *Track
}

// AddTrack returns the track for a media of an SDP, or nil if it is not wanted.
func (s *Set) AddTrack(kind description.MediaType, f format.Format) *Track {
	carriers := s.Options.Format.Carriers
	t := &Track{set: s, timeline: timeline{rate: max(f.ClockRate(), 1)}}
	codec := media.CodecOf(f)
	switch {
	case codec != "":
		if s.Video != nil || !s.Options.Video && carriers&(delivery.CarrierOf(codec)|vendorin.Extension) == 0 {
			return nil
		}
		s.Video = t
		t.video = media.NewVideo(codec, f)
	case kind == description.MediaTypeAudio:
		if s.Audio != nil || f.ClockRate() == 0 || !s.Options.Video && carriers&vendorin.Extension == 0 {
			return nil
		}
		s.Audio = t
		t.audio = &media.Track{Codec: media.Audio, Format: f}
	case s.Metadata == nil && s.isMetadata(kind, f):
		s.Metadata = t
	default:
		return nil
	}
	return t
}

func (s *Set) isMetadata(kind description.MediaType, f format.Format) bool {
	wanted := s.Options.Format
	// The decoder knows gzip by its content. The name has had both spellings.
	encoding := strings.TrimSuffix(strings.TrimSuffix(media.EncodingOf(f), "+GZIP"), ".GZIP")
	switch {
	case wanted.Carriers&vendorin.Packet == 0:
		return false
	case encoding == onvifEncoding || wanted.Encoding != "":
		return encoding == wanted.Encoding
	case wanted.PayloadType != 0:
		return f.PayloadType() == wanted.PayloadType
	}
	return kind == description.MediaTypeApplication
}

// AudioTrack returns the audio that is relayed, or nil.
func (s *Set) AudioTrack() *media.Track {
	if s.Audio == nil || !s.Options.Video {
		return nil
	}
	return s.Audio.audio
}

// timeOf returns the time of a packet of another track than the video, in step with the video.
func (s *Set) timeOf(t *Track, packet *rtp.Packet, arrival time.Time) (time.Time, bool) {
	v := s.Video
	if s.Offline || v == nil || v.timeline.time.IsZero() {
		return arrival, false
	}
	isPlausible := func(at time.Time) bool { return at.Sub(arrival).Abs() < plausible }
	at := v.timeline.at(packet.Timestamp)
	if t == s.Metadata && isPlausible(at) {
		return at, true
	}
	if t.CameraTime == nil {
		return arrival, false
	}
	own, ownKnown := t.CameraTime(packet.Timestamp)
	video, videoKnown := v.CameraTime(v.timeline.timestamp)
	at = v.timeline.time.Add(own.Sub(video))
	if ownKnown && videoKnown && isPlausible(at) {
		return at, true
	}
	return arrival, false
}

// Drop forgets a track that the source would not deliver.
func (s *Set) Drop(t *Track) {
	if t == s.Audio {
		s.Audio = nil
	} else {
		s.Metadata = nil
	}
}
