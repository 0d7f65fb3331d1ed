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

// A sessionDescription is the tracks of a profile at one moment.
type sessionDescription struct {
	stream    *Stream
	profile   string
	multicast bool
	// slots, medias and tracks run in parallel. The metadata has no track.
	slots  []Slot
	medias []*description.Media
	tracks []*media.Track
}

func (s *Stream) describeAt(at location) (*sessionDescription, error) {
	if at.multicast && !s.config.Multicast.IsValid() {
		return nil, errNoMulticast
	}
	s.AwaitVideo(firstVideoWait)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	d, err := s.describeProfile(at.profile)
	if err != nil {
		return nil, err
	}
	d.multicast = at.multicast
	return d, nil
}

// describeProfile describes a profile, or the first one if token is empty.
func (s *Stream) describeProfile(token string) (*sessionDescription, error) {
	at := slices.IndexFunc(s.layout.Profiles, func(p Profile) bool { return token == "" || p.Token == token })
	if at < 0 {
		return nil, errNoProfile
	}

	d := &sessionDescription{stream: s, profile: s.layout.Profiles[at].Token}
	for _, slot := range s.layout.Profiles[at].Slots {
		m := &description.Media{Type: description.MediaTypeVideo, Control: "trackID=" + strconv.Itoa(len(d.medias))}
		track := s.tracks[slot].description
		switch {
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
		d.slots = append(d.slots, slot)
		d.medias = append(d.medias, m)
		d.tracks = append(d.tracks, s.tracks[slot].description)
	}
	if len(d.medias) == 0 {
		return nil, errNoProfile
	}
	return d, nil
}

func metadataFormat(gzip bool) format.Format {
	encoding := plainEncoding
	if gzip {
		encoding = gzipEncoding
	}
	return &format.Generic{PayloadTyp: metadataPayloadType, RTPMa: encoding, ClockRat: metadataClockRate}
}

func (d *sessionDescription) forGortsplib() *description.Session {
	return &description.Session{Title: d.stream.config.Name, Medias: d.medias}
}

// sdp adds what clients need and gortsplib leaves out.
func (d *sessionDescription) sdp() ([]byte, error) {
	marshalled, err := d.forGortsplib().Marshal()
	if err != nil {
		return nil, err
	}
	sections := bytes.Split(bytes.TrimSuffix(marshalled, []byte("\r\n")), []byte("\r\nm="))
	head := string(sections[0])
	if d.multicast {
		head = strings.Replace(head, "\r\nc=IN IP4 0.0.0.0", fmt.Sprintf("\r\nc=IN IP4 %s/%d", d.stream.config.Multicast.Addr(), MulticastTTL), 1)
	}

	var sdp bytes.Buffer
	sdp.WriteString(head + "\r\na=control:*\r\na=range:npt=now-\r\n")
	for i, section := range sections[1:] {
		sdp.WriteString("m=" + d.completeMedia(i, string(section)) + "\r\n")
	}
	return sdp.Bytes(), nil
}

func (d *sessionDescription) completeMedia(i int, section string) string {
	section = strings.Replace(section, "\r\na=control:", "\r\na=recvonly\r\na=control:", 1)
	if d.multicast {
		section = strings.Replace(section, " 0 ", fmt.Sprintf(" %d ", d.stream.MulticastGroup(d.slots[i]).Port()), 1)
	}
	if t := d.tracks[i]; t != nil && t.Codec == media.JPEG && max(t.Width, t.Height) > largestJPEGSide {
		section += fmt.Sprintf("\r\na=x-dimensions:%d,%d", t.Width, t.Height)
	}
	return section
}
