package rtsp

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

const (
	metadataPayloadType = 107
	metadataClockRate   = 90000
	plainEncoding       = "vnd.onvif.metadata/90000"
	gzipEncoding        = "vnd.onvif.metadata+gzip/90000"
	// firstVideoWait covers a client that is quicker than the source at start.
	firstVideoWait = 3 * time.Second
	// largestJPEGSide is the most that the header of RTP/JPEG can say.
	largestJPEGSide = 2040
	// MulticastStep ends the path whose SDP names the multicast group.
	MulticastStep = "multicast"
)

var (
	errNoProfile  = errors.New("there is no such profile, or it has nothing to play")
	errNoVideoYet = errors.New("the source has not sent any video yet")
)

// A location is a path: /CAMERA, /CAMERA/PROFILE or /CAMERA/PROFILE/multicast.
type location struct {
	camera, profile string
	multicast       bool
}

func parseLocation(path string) location {
	var at location
	at.camera, at.profile, _ = strings.Cut(strings.Trim(path, "/"), "/")
	at.profile, at.multicast = strings.CutSuffix(at.profile, "/"+MulticastStep)
	return at
}

// An offer is the tracks of a profile at one moment.
type offer struct {
	stream    *Stream
	profile   string
	multicast bool
	// slots, medias and tracks run in parallel. The metadata has no track.
	slots  []Slot
	medias []*description.Media
	tracks []*media.Track
}

func (s *Stream) offer(at location) (*offer, error) {
	if at.multicast && !s.config.Multicast.IsValid() {
		return nil, errNoMulticast
	}
	s.AwaitVideo(firstVideoWait)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	o, err := s.offerProfile(at.profile)
	if err != nil {
		return nil, err
	}
	o.multicast = at.multicast
	return o, nil
}

// offerProfile describes a profile, or the first one if token is empty.
func (s *Stream) offerProfile(token string) (*offer, error) {
	at := slices.IndexFunc(s.layout.Profiles, func(p Profile) bool { return token == "" || p.Token == token })
	if at < 0 {
		return nil, errNoProfile
	}

	o := &offer{stream: s, profile: s.layout.Profiles[at].Token}
	for _, slot := range s.layout.Profiles[at].Slots {
		m := &description.Media{Type: description.MediaTypeVideo, Control: "trackID=" + strconv.Itoa(len(o.medias))}
		switch track := s.tracks[slot].description; {
		case slot == Metadata:
			m.Type = description.MediaTypeApplication
			m.Formats = []format.Format{metadataFormat(s.layout.Gzip)}
		case track == nil && slot == Audio:
			continue
		case track == nil:
			return nil, errNoVideoYet
		case slot == Audio:
			m.Type = description.MediaTypeAudio
			m.Formats = []format.Format{track.Format}
		default:
			m.Formats = []format.Format{track.Format}
		}
		o.slots = append(o.slots, slot)
		o.medias = append(o.medias, m)
		o.tracks = append(o.tracks, s.tracks[slot].description)
	}
	if len(o.medias) == 0 {
		return nil, errNoProfile
	}
	return o, nil
}

func metadataFormat(gzip bool) format.Format {
	encoding := plainEncoding
	if gzip {
		encoding = gzipEncoding
	}
	return &format.Generic{PayloadTyp: metadataPayloadType, RTPMa: encoding, ClockRat: metadataClockRate}
}

func (o *offer) description() *description.Session {
	return &description.Session{Title: o.stream.config.Name, Medias: o.medias}
}

// sdp adds what clients need and gortsplib leaves out.
func (o *offer) sdp() ([]byte, error) {
	marshalled, err := o.description().Marshal()
	if err != nil {
		return nil, err
	}
	sections := bytes.Split(bytes.TrimSuffix(marshalled, []byte("\r\n")), []byte("\r\nm="))
	head := string(sections[0])
	if o.multicast {
		head = strings.Replace(head, "\r\nc=IN IP4 0.0.0.0", fmt.Sprintf("\r\nc=IN IP4 %s/%d", o.stream.config.Multicast.Addr(), MulticastTTL), 1)
	}

	var sdp bytes.Buffer
	sdp.WriteString(head + "\r\na=control:*\r\na=range:npt=now-\r\n")
	for i, section := range sections[1:] {
		sdp.WriteString("m=" + o.completeMedia(i, string(section)) + "\r\n")
	}
	return sdp.Bytes(), nil
}

func (o *offer) completeMedia(i int, section string) string {
	section = strings.Replace(section, "\r\na=control:", "\r\na=recvonly\r\na=control:", 1)
	if o.multicast {
		section = strings.Replace(section, " 0 ", fmt.Sprintf(" %d ", o.stream.MulticastGroup(o.slots[i]).Port()), 1)
	}
	if t := o.tracks[i]; t != nil && t.Codec == media.JPEG && max(t.Width, t.Height) > largestJPEGSide {
		section += fmt.Sprintf("\r\na=x-dimensions:%d,%d", t.Width, t.Height)
	}
	return section
}
