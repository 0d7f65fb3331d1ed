package mediaservice

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"net/http"
	"os/exec"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
)

// SnapshotPath is where GetSnapshotUri points.
const SnapshotPath = "/onvif/snapshot.jpg"

const (
	snapshotTimeout = 10 * time.Second
	// snapshotReuse keeps a wall of thumbnails from loading the source.
	snapshotReuse = 500 * time.Millisecond
	// longestPause keeps a lost camera's last picture from passing for a current one.
	longestPause = 30 * time.Second
)

// A snapshotHandler keeps the last picture. Requests take turns under its mutex.
type snapshotHandler struct {
	*camera.State

	mutex   sync.Mutex
	picture []byte
	err     error
	taken   time.Time
	warned  bool
}

// NewSnapshotHandler returns what answers at SnapshotPath.
func NewSnapshotHandler(state *camera.State) http.Handler {
	return &snapshotHandler{State: state}
}

func (h *snapshotHandler) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	picture, err := h.snapshot()
	if err != nil {
		// The cause may name the source, which is no client's business.
		http.Error(w, "the camera has no current picture", http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "image/jpeg")
	w.Header().Set("Content-Length", strconv.Itoa(len(picture)))
	w.Header().Set("Cache-Control", "no-store")
	_, _ = w.Write(picture) // The client has gone, and is owed nothing more.
}

func (h *snapshotHandler) snapshot() ([]byte, error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if time.Since(h.taken) > snapshotReuse {
		ctx, cancel := context.WithTimeout(h.Context(), snapshotTimeout)
		defer cancel()
		h.picture, h.err = h.takeSnapshot(ctx)
		h.taken = time.Now()
	}
	return h.picture, h.err
}

func (h *snapshotHandler) takeSnapshot(ctx context.Context) ([]byte, error) {
	if h.Snapshot != nil {
		picture, err := h.Snapshot(ctx)
		if err == nil {
			return picture, nil
		}
		h.warnOfSnapshots(err, "the snapshot URL fails; using the video instead")
	}

	h.Stream.AwaitVideo(camera.FirstVideoWait)
	key, lastFrame := h.Stream.KeyFrame()
	if key == nil || time.Since(lastFrame) > longestPause {
		return nil, errors.New("there is no recent key frame")
	}
	parts, err := media.Depacketize(key)
	if err != nil {
		return nil, err
	}
	if key.Track.Codec == media.JPEG {
		return parts[0], nil
	}
	picture, err := decodeKeyFrame(ctx, key.Track, parts)
	if errors.Is(err, exec.ErrNotFound) {
		h.warnOfSnapshots(err, "snapshots are blank: set `snapshot:` to the camera's own URL, or install ffmpeg")
		return blankPicture()
	} else if err != nil {
		h.warnOfSnapshots(err, "cannot make a snapshot")
	}
	return picture, err
}

func (h *snapshotHandler) warnOfSnapshots(err error, message string) {
	if !h.warned {
		h.warned = true
		h.Log.Warn().Err(err).Msg(message)
	}
}

func decodeKeyFrame(ctx context.Context, track *media.Track, parts [][]byte) ([]byte, error) {
	container := map[media.Codec]string{media.H264: "h264", media.H265: "hevc"}[track.Codec]
	separator := []byte{0, 0, 0, 1}
	if track.Codec == media.MPEG4 {
		container = "m4v"
		separator = nil
	}
	var stream []byte
	for _, part := range append(slices.Clip(track.Parameters), parts...) {
		stream = append(append(stream, separator...), part...)
	}

	//nolint:gosec // The container is one of three constants.
	ffmpeg := exec.CommandContext(ctx, "ffmpeg", "-v", "error", "-threads", "1", "-f", container, "-i", "pipe:0",
		"-frames:v", "1", "-c:v", "mjpeg", "-q:v", "3", "-f", "image2pipe", "pipe:1")
	ffmpeg.Stdin = bytes.NewReader(stream)
	picture, err := ffmpeg.Output()
	if err == nil && len(picture) == 0 {
		err = errors.New("it gave no picture")
	}
	if err != nil {
		return nil, fmt.Errorf("ffmpeg: %w", err)
	}
	return picture, nil
}

// blankPicture is for the clients that refuse a camera without snapshots.
func blankPicture() ([]byte, error) {
	var out bytes.Buffer
	err := jpeg.Encode(&out, image.NewGray(image.Rect(0, 0, 640, 360)), nil)
	return out.Bytes(), err
}
