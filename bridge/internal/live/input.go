package live

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

// A camera's first key frame is worth a notice after usualKeyWait, and is a failure after longestKeyWait.
const (
	usualKeyWait   = 10 * time.Second
	longestKeyWait = time.Minute
)

var errNoKeyFrame = errors.New("the video has had no key frame for a minute; shorten the camera's key frame interval (GOP), or give `source:` another stream")

// An input takes what one source delivers for one camera, and sends each kind
// its way. Its connection calls its methods one at a time.
type input struct {
	plan plan
	// index is its place among the camera's sources.
	index int

	out       virtual.Camera
	monitor   *web.Monitor
	video     *videoCount
	analytics *analytics
	health    *health

	// flowing says that the source has delivered what it is there for.
	flowing bool
	// failure is the last one, and firstPicture the time of the connection's first video.
	failure      error
	firstPicture time.Time
}

// A videoCount follows the main video, which takes no lock.
type videoCount struct {
	frames, bytes atomic.Uint64
	// last is the time of the last frame, in nanoseconds from start, so that it stays on the monotonic clock.
	last  atomic.Int64
	start time.Time
}

// lastTime is zero before the first frame.
func (v *videoCount) lastTime() time.Time {
	if v.frames.Load() == 0 {
		return time.Time{}
	}
	return v.start.Add(time.Duration(v.last.Load()))
}

func (in *input) connected(audio *media.Track) {
	if in.plan.options.Video {
		in.firstPicture = time.Time{}
		in.out.Restart(in.plan.stream, audio)
	} else {
		in.setState(nil)
	}
}

func (in *input) unit(u *media.Unit) {
	isPicture := u.Track.Codec != media.Audio
	if isPicture && !in.flowing {
		in.awaitKeyFrame(u)
	}
	if isPicture && in.plan.stream == 0 {
		in.video.last.Store(int64(u.Time.Sub(in.video.start)))
		in.video.frames.Add(1)
		in.video.bytes.Add(uint64(u.Size()))
		in.monitor.Unit(u)
	}
	in.out.WriteUnit(in.plan.stream, u)
}

// awaitKeyFrame counts video as up from the first picture that a reader can start at.
// The connection is kept meanwhile, since a new one might have to wait as long.
func (in *input) awaitKeyFrame(u *media.Unit) {
	isFirst := in.firstPicture.IsZero()
	if isFirst {
		in.firstPicture = u.Time
	}
	waited := u.Time.Sub(in.firstPicture)
	switch {
	case source.IsEntry(u):
		in.setState(nil)
	case isFirst && !errors.Is(in.failure, source.ErrUnusable):
		// The source is back, though not up. Video that was unusable has to prove more.
		in.failure = nil
		in.health.set(in.index, false, nil)
	case waited > longestKeyWait && !errors.Is(in.failure, errNoKeyFrame):
		in.setState(errNoKeyFrame)
	case waited > usualKeyWait:
		in.analytics.notice("readers get no picture until the camera sends a key frame; shorten its key frame interval (GOP) to spare them the wait")
	}
}

func (in *input) rewound() {
	if in.plan.carriesMetadata() {
		in.analytics.restart()
	}
}

func (in *input) setState(failure error) {
	in.flowing = failure == nil
	in.failure = failure
	in.health.set(in.index, in.flowing, failure)
}
