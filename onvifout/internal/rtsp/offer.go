package rtsp

import (
	"bytes"
	"slices"
	"strconv"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
)

const (
	metadataPayloadType = 107
	metadataClockRate   = 90000
	// firstVideoWait covers a client that is quicker than the source at start.
	firstVideoWait = 3 * time.Second
)

// An offer is the tracks of a profile at one moment.
type offer struct {
	stream  *Stream
	profile string
	// slots and medias run in parallel.
	slots  []Slot
	medias []*description.Media
}

// offer describes a profile, or the first one if token is empty.
func (s *Stream) offer(token string) (*offer, base.StatusCode) {
	s.AwaitVideo(firstVideoWait)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	at := slices.IndexFunc(s.layout.Profiles, func(p Profile) bool { return token == "" || p.Token == token })
	if at < 0 {
		return nil, base.StatusNotFound
	}

	o := &offer{stream: s, profile: s.layout.Profiles[at].Token}
	for _, slot := range s.layout.Profiles[at].Slots {
		m := &description.Media{Type: description.MediaTypeVideo, Control: "trackID=" + strconv.Itoa(len(o.medias))}
		switch track := s.tracks[slot].description; {
		case slot == Metadata:
			m.Type, m.Formats = description.MediaTypeApplication, []format.Format{metadataFormat(s.layout.Gzip)}
		case track == nil && slot == Audio:
			continue
		case track == nil:
			return nil, base.StatusServiceUnavailable
		case slot == Audio:
			m.Type, m.Formats = description.MediaTypeAudio, []format.Format{track.Format}
		default:
			m.Formats = []format.Format{track.Format}
		}
		o.slots, o.medias = append(o.slots, slot), append(o.medias, m)
	}
	if len(o.medias) == 0 {
		return nil, base.StatusNotFound
	}
	return o, base.StatusOK
}

func metadataFormat(gzip bool) format.Format {
	name := "vnd.onvif.metadata"
	if gzip {
		name += "+gzip"
	}
	return &format.Generic{PayloadTyp: metadataPayloadType, RTPMa: name + "/90000", ClockRat: metadataClockRate}
}

func (o *offer) description() *description.Session {
	return &description.Session{Title: o.stream.config.Name, Medias: o.medias}
}

// sdp adds what ONVIF asks for and gortsplib leaves out: aggregate control, and each track's direction.
func (o *offer) sdp() ([]byte, error) {
	sdp, err := o.description().Marshal()
	sdp = bytes.ReplaceAll(sdp, []byte("\r\na=control:"), []byte("\r\na=recvonly\r\na=control:"))
	return bytes.Replace(sdp, []byte("\r\nm="), []byte("\r\na=control:*\r\na=range:npt=now-\r\nm="), 1), err
}
