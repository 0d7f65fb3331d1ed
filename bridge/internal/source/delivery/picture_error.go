package delivery

import (
	"errors"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

var (
	// ErrPacketsLost is reported for each gap in a track, and for each picture that the gap has damaged.
	ErrPacketsLost = errors.New("RTP packets were lost")
	// ErrPictureTooLarge is for a picture of more than media.MaxPictureSize.
	ErrPictureTooLarge = fmt.Errorf("a picture is larger than the limit of %d MiB", media.MaxPictureSize>>20)
	// ErrCutByEdge is for a picture that began before the session or capture, or ends after it. It is nobody's fault.
	ErrCutByEdge       = errors.New("a picture was received only in part")
	errNoParameterSets = errors.New("the key frames come without parameter sets, and the SDP has none")
)

// A PictureError says why a picture is of no use to a reader.
type PictureError struct {
	Cause error
	// IsKey says that the pictures that follow are of no use either.
	IsKey bool
}

func (e PictureError) Error() string { return e.Cause.Error() }
func (e PictureError) Unwrap() error { return e.Cause }

// CheckPicture reports what is wrong with a prepared unit, and whether to deliver it.
func (r *Receiver) CheckPicture(u *media.Unit, isPicture bool, err error) bool {
	isWhole := err == nil && isPicture
	if isWhole && u.Key && !u.Track.IsComplete() {
		err = errNoParameterSets // A reader may have them from an earlier session, so the picture goes out.
	}
	matters := r.Options.Video || errors.Is(err, ErrPictureTooLarge)
	if err != nil && matters && !errors.Is(err, ErrCutByEdge) {
		r.Sink.Damaged(PictureError{Cause: err, IsKey: u.Key})
	}
	return isWhole && r.Options.Video
}
