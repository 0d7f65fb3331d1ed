package container

import (
	"bytes"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

// readElementary reads H.264, H.265 or MPEG-4 video, in which units follow start codes.
func (r demuxer) readElementary(w *window) {
	var (
		codec      media.Codec
		frame      [][]byte
		size       int
		hasPicture bool
	)
	flush := func() {
		if size > media.MaxPictureSize {
			r.Sink.Damaged(delivery.PictureError{Cause: delivery.ErrPictureTooLarge})
		} else if len(frame) > 0 {
			r.DeliverFrame(codec, frame)
		}
		frame = nil
		size = 0
		hasPicture = false
	}

	for w.skipTo(media.StartCode) && w.need(len(media.StartCode)+1) {
		w.need(len(media.StartCode) + 3)
		head := w.data[len(media.StartCode):]
		if codec == "" {
			codec = elementaryCodec(head)
		}
		isPicture := w.startsWith(media.MPEG4Picture)
		startsFrame := true
		if codec != media.MPEG4 {
			isPicture, startsFrame = media.Boundary(codec, head)
		}
		if hasPicture && startsFrame {
			flush()
			continue // Delivery leaves the window where it was.
		}
		hasPicture = hasPicture || isPicture

		end := w.find(media.StartCode, len(media.StartCode), media.MaxPictureSize)
		if end < 0 {
			end = len(w.data)
		}
		unit := w.take(end)
		size += len(unit)
		if size <= media.MaxPictureSize {
			frame = appendUnit(frame, codec, unit)
		}
	}
	flush()
}

func appendUnit(frame [][]byte, codec media.Codec, unit []byte) [][]byte {
	nal := bytes.TrimRight(unit[len(media.StartCode):], "\x00")
	switch {
	case codec == media.MPEG4 && len(frame) > 0:
		frame[0] = append(frame[0], unit...)
	case codec == media.MPEG4:
		frame = append(frame, bytes.Clone(unit))
	case len(nal) > 0:
		frame = append(frame, bytes.Clone(nal))
	}
	return frame
}

// elementaryCodec tells the codec from the bytes after the first start code.
func elementaryCodec(head []byte) media.Codec {
	first := head[0]
	switch {
	case first >= 0xB0 || first == 0x00 || first == 0x20:
		return media.MPEG4
	case len(head) > 1 && head[1] == 0x01 && (first == 0x40 || first == 0x42 || first == 0x46 || first == 0x4E):
		return media.H265
	}
	return media.H264
}
