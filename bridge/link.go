package bridge

import (
	"errors"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A camera's first key frame is worth a notice after usualKeyWait, and is a failure after longestKeyWait.
const (
	usualKeyWait   = 10 * time.Second
	longestKeyWait = time.Minute
)

var errNoKeyFrame = errors.New("the video has had no key frame for a minute; shorten the camera's key frame interval (GOP), or give `source:` another stream")

// A link is one of a camera's sources. Its feed calls its methods one at a time.
type link struct {
	camera *camera
	feed   *feed
	// key is the configuration key that names the source.
	key     string
	address source.Address
	options source.Options
	// stream is the number of the video stream, if options ask for video.
	stream int

	// flowing says that the source has delivered what it is there for.
	flowing bool
	// reported is the last failure, and firstPicture the time of the connection's first video.
	reported     error
	firstPicture time.Time
	// up and failure are the same for other goroutines, under the camera's mutex.
	up      bool
	failure error
	// tried says that the first attempt has brought a picture or a failure.
	tried bool
}

// planLinks returns the sources of a camera, the main one first.
func planLinks(c *config.Camera, format vendorin.Format) []*link {
	video := source.Options{Video: true, UDP: c.UDP, TCP: c.TCP, Timeout: c.Timeout, Fingerprint: c.Fingerprint, Decoding: c.Decoding()}
	analytics := video
	analytics.Video = false
	analytics.Format = format
	analytics.Follow = c.Follow
	analytics.Timeout = silenceOf(c, format)

	var links []*link
	switch main := (&link{key: "source", address: c.Source, options: video}); {
	case c.Source.IsZero():
	case !c.Metadata.IsZero(), format.Posted && isVideoURL(c.Source):
		links = append(links, main)
	case holdsOnlyMetadata(c.Source, format):
		return []*link{{key: "source", address: c.Source.OrPath(format.Path), options: analytics}}
	default:
		main.options.Format = format
		main.options.Follow = c.Follow
		links = append(links, main)
	}
	if !c.Substream.IsZero() {
		links = append(links, &link{key: "substream", address: c.Substream, options: video, stream: 1})
	}
	if !c.Metadata.IsZero() {
		links = append(links, &link{key: "metadata", address: c.Metadata.OrPath(format.Path), options: analytics})
	}
	return links
}

func isVideoURL(address source.Address) bool {
	return strings.HasPrefix(address.Scheme(), "rtsp") || strings.HasPrefix(address.Scheme(), "http")
}

// holdsOnlyMetadata lets `source:` stand for `metadata:` where it cannot be meant as video.
func holdsOnlyMetadata(address source.Address, format vendorin.Format) bool {
	if format.Carriers&^(vendorin.Stream|vendorin.Packet) != 0 || strings.HasPrefix(address.Scheme(), "rtsp") {
		return false
	}
	// The pictures in an alert stream are no video.
	if address.Path() == "" || format.Carriers == vendorin.Stream && !format.Posted {
		return true
	}
	hasVideo, err := source.HasVideo(address.Path())
	return err == nil && !hasVideo
}

func (l *link) carriesMetadata() bool {
	return l.options.Format.Carriers != 0
}

// hasLostMetadata is false while only the video is wanting.
func (l *link) hasLostMetadata() bool {
	return l.carriesMetadata() && l.failure != nil && !errors.Is(l.failure, errNoKeyFrame)
}

func (l *link) connected(audio *media.Track) {
	if l.options.Video {
		l.firstPicture = time.Time{}
		l.camera.out.Restart(l.stream, audio)
	} else {
		l.setState(nil)
	}
}

func (l *link) unit(u *media.Unit) {
	if u.Track.Codec != media.Audio {
		if !l.flowing {
			l.awaitEntry(u)
		}
		if l.stream == 0 {
			l.camera.noteVideo(u)
		}
	}
	l.camera.out.WriteUnit(l.stream, u)
}

// awaitEntry counts video as up from the first picture that a reader can start at.
// The connection is kept meanwhile, since a new one might have to wait as long.
func (l *link) awaitEntry(u *media.Unit) {
	isFirst := l.firstPicture.IsZero()
	if isFirst {
		l.firstPicture = u.Time
	}
	switch waited := u.Time.Sub(l.firstPicture); {
	case source.IsEntry(u):
		l.setState(nil)
	case isFirst && !errors.Is(l.reported, source.ErrUnusable):
		// The source is back, though not up. Video that was unusable has to prove more.
		l.reported = nil
		l.camera.linkChanged(l, false, nil)
	case waited > longestKeyWait && !errors.Is(l.reported, errNoKeyFrame):
		l.setState(errNoKeyFrame)
	case waited > usualKeyWait:
		l.camera.notice("readers get no picture until the camera sends a key frame; shorten its key frame interval (GOP) to spare them the wait")
	}
}

func (l *link) rewound() {
	if l.carriesMetadata() {
		l.camera.rewind()
	}
}

func (l *link) lost(err error) {
	l.setState(err)
}

func (l *link) setState(failure error) {
	l.flowing = failure == nil
	l.reported = failure
	l.camera.linkChanged(l, l.flowing, failure)
}

// logChange says what is new about the link. A source that stays away is logged once.
func (l *link) logChange(up bool, failure error) {
	log := l.camera.log.With().Stringer(l.key, l.address).Logger()
	switch crash, crashed := errors.AsType[*panics.PanicError](failure); {
	case up && !l.up:
		log.Info().Msg("connected")
	case failure == nil || !l.up && l.failure != nil && l.failure.Error() == failure.Error():
	case crashed:
		log.Error().Err(failure).Str("stack", crash.Stack).Msg("restarting the source")
	case errors.Is(failure, errNoKeyFrame):
		log.Warn().Err(failure).Msg("waiting for the source")
	default:
		log.Warn().Err(failure).Msg("source lost; retrying")
	}
}
