package container

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/internal/jpegseg"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/rtpjpeg"
)

const jpegStart = "\xFF\xD8\xFF"

// ErrPictureCutShort is for a JPEG picture that ends too early, as the last one of a recording may.
var ErrPictureCutShort = errors.New("a JPEG picture is cut short")

// FirstJPEG returns the first picture in a snapshot.
func FirstJPEG(in io.Reader) ([]byte, error) {
	w := &window{r: io.LimitReader(in, 2*media.MaxPictureSize)}
	if !w.skipTo(jpegStart) {
		return nil, errors.New("the snapshot is not a JPEG picture")
	}
	return w.readJPEG()
}

// readJPEGs reads pictures that follow each other, whatever lies between them.
func (r demuxer) readJPEGs(w *window) {
	for w.skipTo(jpegStart) {
		r.readPicture(w)
	}
}

func (r demuxer) readPicture(w *window) {
	picture, err := w.readJPEG()
	if err != nil {
		r.Sink.Damaged(delivery.PictureError{Cause: err})
		return
	}
	r.DeliverJPEG(picture)
}

// readJPEG takes the picture at the start of the window. It follows the
// segments' lengths, because a thumbnail has an end marker of its own.
func (w *window) readJPEG() ([]byte, error) {
	for at := 2; ; {
		at = w.find("\xFF", at, media.MaxPictureSize)
		if at < 0 || !w.need(at+2) || at+2 > media.MaxPictureSize {
			return w.takeOverdue()
		}
		marker := w.data[at+1]
		switch {
		case marker == jpegseg.EndOfImage:
			return w.take(at + 2), nil
		case marker == jpegseg.StartOfImage:
			picture := w.takeUnended(at)
			if picture != nil {
				return picture, nil
			}
			w.take(at)
			return nil, ErrPictureCutShort
		case marker == 0xFF:
			at++
		case marker < 0xC0 || marker&0xF8 == 0xD0: // Stuffing and restart markers have no length.
			at += 2
		case w.need(at + 4):
			at += 2 + int(binary.BigEndian.Uint16(w.data[at+2:]))
		default:
			return w.takeOverdue()
		}
	}
}

// takeUnended takes a picture within limit bytes that lacks nothing but its end marker, or returns nil.
func (w *window) takeUnended(limit int) []byte {
	picture, size := rtpjpeg.Finish(w.data[:limit])
	w.take(size)
	return picture
}

// takeOverdue is for a picture that has not ended when the stream has, or the limit is reached.
func (w *window) takeOverdue() ([]byte, error) {
	if len(w.data) > media.MaxPictureSize {
		w.take(media.MaxPictureSize)
		return nil, delivery.ErrPictureTooLarge
	}
	picture := w.takeUnended(len(w.data))
	if picture != nil {
		return picture, nil
	}
	// A false length may have run past pictures that are whole.
	w.take(2)
	return nil, ErrPictureCutShort
}
