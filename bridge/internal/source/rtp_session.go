package source

import (
	"strings"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	onvifEncoding = "VND.ONVIF.METADATA"
	// plausible is how far from its arrival a packet's time may be.
	plausible = 2 * time.Second
)

// An rtpSession is the tracks of one RTSP session or capture.
type rtpSession struct {
	*receiver
	video, audio, metadata *rtpTrack
}

// addTrack returns the track for a media of an SDP, or nil if it is not wanted.
func (s *rtpSession) addTrack(kind description.MediaType, f format.Format) *rtpTrack {
	carriers := s.options.Format.Carriers
	t := &rtpTrack{session: s, timeline: timeline{rate: max(f.ClockRate(), 1)}}
	switch codec := media.CodecOf(f); {
	case codec != "":
		if s.video != nil || !s.options.Video && carriers&(carrierOf(codec)|vendorin.Extension) == 0 {
			return nil
		}
		s.video = t
		t.video = media.NewVideo(codec, f)
	case kind == description.MediaTypeAudio:
		if s.audio != nil || f.ClockRate() == 0 || !s.options.Video && carriers&vendorin.Extension == 0 {
			return nil
		}
		s.audio = t
		t.audio = &media.Track{Codec: media.Audio, Format: f}
	case s.metadata == nil && s.isMetadata(kind, f):
		s.metadata = t
	default:
		return nil
	}
	return t
}

func (s *rtpSession) isMetadata(kind description.MediaType, f format.Format) bool {
	wanted := s.options.Format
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

func (s *rtpSession) audioTrack() *media.Track {
	if s.audio == nil || !s.options.Video {
		return nil
	}
	return s.audio.audio
}

// timeOf returns the time of a packet of another track than the video, in step with the video.
func (s *rtpSession) timeOf(t *rtpTrack, packet *rtp.Packet, arrival time.Time) (time.Time, bool) {
	v := s.video
	if s.offline || v == nil || v.timeline.time.IsZero() {
		return arrival, false
	}
	isPlausible := func(at time.Time) bool { return at.Sub(arrival).Abs() < plausible }
	if at := v.timeline.at(packet.Timestamp); t == s.metadata && isPlausible(at) {
		return at, true
	}
	if t.cameraTime == nil {
		return arrival, false
	}
	own, ownKnown := t.cameraTime(packet.Timestamp)
	video, videoKnown := v.cameraTime(v.timeline.timestamp)
	if at := v.timeline.time.Add(own.Sub(video)); ownKnown && videoKnown && isPlausible(at) {
		return at, true
	}
	return arrival, false
}

// drop forgets a track that the source would not deliver.
func (s *rtpSession) drop(t *rtpTrack) {
	if t == s.audio {
		s.audio = nil
	} else {
		s.metadata = nil
	}
}
