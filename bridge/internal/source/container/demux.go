// Package container takes byte streams apart: multipart bodies, JPEG pictures,
// H.264, H.265 and MPEG-4 with start codes, and text. It leaves pcap files to
// package capture. It owns only its read buffer, and runs on the caller's goroutine.
package container

import (
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/capture"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// SniffSize is enough to tell the containers apart.
const SniffSize = 4

// A demuxer takes the containers of one stream apart.
type demuxer struct {
	*delivery.Receiver
}

// Demux recognises a container by its content, and delivers all of it.
// Boundary is that of a multipart body, if HTTP has named one.
func Demux(to *delivery.Receiver, in io.Reader, boundary string) error {
	r := demuxer{to}
	w := &window{r: in}
	w.need(SniffSize)
	order := UTF16(w.data)
	if order != nil {
		w = &window{r: order.NewDecoder().Reader(w)}
		w.need(SniffSize)
	}
	if w.startsWith("\xEF\xBB\xBF") {
		w.take(3)
	}

	switch {
	case capture.HasMagic(w.data):
		return capture.Read(to, w)
	case w.startsWith(jpegStart):
		r.readJPEGs(w)
	case w.startsWith(media.StartCode) || w.startsWith("\x00"+media.StartCode):
		r.readElementary(w)
	case boundary != "" || isMultipart(w):
		r.readMultipart(w, boundary)
	case r.Options.Format.Carriers&vendorin.Stream != 0:
		for w.need(1) {
			r.DeliverText(w.take(len(w.data)), false)
		}
		r.DeliverText(nil, true)
	default:
		r.readFragment(w)
	}
	return w.Err()
}

// UTF16 recognises UTF-16 by its byte order mark, or by the zeros in ASCII text.
func UTF16(head []byte) encoding.Encoding {
	isText := func(c byte) bool { return c >= '\t' && c < 0x7F }
	switch {
	case len(head) < SniffSize:
		return nil
	case head[0] == 0xFF && head[1] == 0xFE && head[3] == 0, isText(head[0]) && head[1] == 0 && isText(head[2]) && head[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case head[0] == 0xFE && head[1] == 0xFF, head[0] == 0 && isText(head[1]) && head[2] == 0 && isText(head[3]):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

func isMultipart(w *window) bool {
	c := w.data[:min(len(w.data), 1)]
	if bytes.ContainsAny(c, "CcH\r\n") {
		w.need(len("\r\ncontent-"))
	}
	head := bytes.ToLower(bytes.TrimLeft(w.data[:min(len(w.data), 32)], "\r\n "))
	return bytes.HasPrefix(head, []byte("--")) && !bytes.HasPrefix(head, []byte("-->")) ||
		bytes.HasPrefix(head, []byte("content-")) || bytes.HasPrefix(head, []byte("http/1."))
}

// readFragment makes what it can of video that does not start at a start: a
// recording cut in mid-picture, a lone RTP packet, or a piece of a JPEG header.
func (r demuxer) readFragment(w *window) {
	w.need(media.MaxPictureSize / 16)
	switch {
	case bytes.Contains(w.data, []byte(jpegStart+"\xE0")), bytes.Contains(w.data, []byte(jpegStart+"\xE2")):
		r.readJPEGs(w)
	case w.err != nil && capture.ReadLonePacket(r.Receiver, w.data):
	case bytes.Contains(w.data, []byte(media.StartCode)):
		r.readElementary(w)
	default:
		for _, marker := range [...]string{"\xFF\xFE", "\xFF\xE2"} {
			at := bytes.Index(w.data, []byte(marker))
			if at >= 0 {
				r.DeliverPayload(&vendorin.Payload{Carrier: vendorin.JPEG, Data: w.data[at:]}, delivery.Moment{Time: r.Now()})
				return
			}
		}
	}
}
