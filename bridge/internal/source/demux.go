package source

import (
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// sniffSize is enough to tell the containers apart.
const sniffSize = 4

// A demuxer takes the containers of one stream apart.
type demuxer struct {
	*receiver
}

// demuxTo recognises a container by its content, and delivers all of it.
// Boundary is that of a multipart body, if HTTP has named one.
func demuxTo(to *receiver, in io.Reader, boundary string) error {
	r := demuxer{to}
	w := &window{r: in}
	w.need(sniffSize)
	if order := UTF16(w.data); order != nil {
		w = &window{r: order.NewDecoder().Reader(w)}
		w.need(sniffSize)
	}
	if w.startsWith("\xEF\xBB\xBF") {
		w.take(3)
	}

	switch {
	case isCapture(w.data):
		return readCapture(to, w)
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
	case len(head) < sniffSize:
		return nil
	case head[0] == 0xFF && head[1] == 0xFE && head[3] == 0, isText(head[0]) && head[1] == 0 && isText(head[2]) && head[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case head[0] == 0xFE && head[1] == 0xFF, head[0] == 0 && isText(head[1]) && head[2] == 0 && isText(head[3]):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

func isMultipart(w *window) bool {
	if c := w.data[:min(len(w.data), 1)]; bytes.ContainsAny(c, "CcH\r\n") {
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
	case w.err != nil && readLonePacket(r.receiver, w.data):
	case bytes.Contains(w.data, []byte(media.StartCode)):
		r.readElementary(w)
	default:
		for _, marker := range [...]string{"\xFF\xFE", "\xFF\xE2"} {
			if at := bytes.Index(w.data, []byte(marker)); at >= 0 {
				r.DeliverPayload(&vendorin.Payload{Carrier: vendorin.JPEG, Data: w.data[at:]}, Moment{Time: r.Now()})
				return
			}
		}
	}
}
