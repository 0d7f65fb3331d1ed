package source

import (
	"errors"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

// ErrUnusable is the failure of a source whose video arrives, and is of no use to a reader.
var ErrUnusable = errors.New("the video cannot be used")

var (
	// errCutByEdge is for a picture that began before the session or capture, or ends after it. It is nobody's fault.
	errCutByEdge       = errors.New("a picture was received only in part")
	errNoParameterSets = errors.New("the key frames come without parameter sets, and the SDP has none")
)

// A pictureError says why a picture is of no use to a reader.
type pictureError struct {
	cause error
	// isKey says that the pictures that follow are of no use either.
	isKey bool
}

func (e pictureError) Error() string { return e.cause.Error() }
func (e pictureError) Unwrap() error { return e.cause }

// judge reports what is wrong with a prepared unit, and whether to deliver it.
func (r *receiver) judge(u *media.Unit, isPicture bool, err error) bool {
	isWhole := err == nil && isPicture
	if isWhole && u.Key && !u.Track.IsComplete() {
		err = errNoParameterSets // A reader may have them from an earlier session, so the picture goes out.
	}
	matters := r.options.Video || errors.Is(err, errPictureTooLarge)
	if err != nil && matters && !errors.Is(err, errCutByEdge) {
		r.sink.Damaged(pictureError{cause: err, isKey: u.Key})
	}
	return isWhole && r.options.Video
}

// unusable explains why a source's video cannot be relayed, and what helps.
func unusable(cause error, overUDP bool) error {
	advice := "change the camera's encoder settings, or give `source:` another of its streams"
	switch {
	case errors.Is(cause, errPacketsLost) && overUDP:
		advice = "set `transport: tcp` (leave out --udp), or lower the camera's bit rate"
	case errors.Is(cause, errPacketsLost):
		advice = "check the network, lower the camera's bit rate, or try another `transport:`"
	}
	return fmt.Errorf("%w: %w; %s", ErrUnusable, cause, advice)
}
