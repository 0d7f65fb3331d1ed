package container

import (
	"bytes"
	"cmp"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

const longestHeaderLine = 1024

// readMultipart reads parts of pictures and of text. Package mime/multipart
// would hold each part back until the next one starts, and refuses what
// cameras do to boundaries.
func (r demuxer) readMultipart(w *window, boundary string) {
	for w.need(1) {
		length := readPartHeader(w, &boundary)
		w.need(1)
		if w.startsWith(jpegStart[:1]) && w.need(len(jpegStart)) && w.startsWith(jpegStart) {
			r.readPicturePart(w, length)
			r.readUntil(w, boundary, false)
			continue
		}
		isEmpty := w.startsWith("-") && w.need(2) && w.startsWith("--")
		if !isEmpty {
			r.readUntil(w, boundary, true)
		}
	}
}

// readPartHeader reads the boundary and the header lines, any of which may be
// missing, and returns the Content-Length or 0.
func readPartHeader(w *window, boundary *string) (length int) {
	inHeader := false
	for w.need(1) {
		c := w.data[0]
		if c == 0xFF || c == '<' || c == '{' {
			break
		}
		end := w.find("\n", 0, longestHeaderLine)
		if end < 0 || end > longestHeaderLine {
			w.take(min(len(w.data), 2)) // Whatever this is, do not meet it again.
			break
		}
		line := strings.TrimSpace(string(w.data[:end]))
		name, value, isField := strings.Cut(line, ":")
		switch {
		case line == "" && inHeader:
			w.take(end + 1)
			return length
		case line == "":
		case strings.HasPrefix(line, "--"):
			*boundary = cmp.Or(*boundary, strings.Trim(line, "-"))
		case strings.HasPrefix(line, "HTTP/"):
		case !isField || strings.ContainsAny(name, "=;{\""):
			return length
		default:
			inHeader = true
			if strings.EqualFold(name, "Content-Length") {
				length, _ = strconv.Atoi(strings.TrimSpace(value))
			}
		}
		w.take(end + 1)
	}
	return length
}

// readPicturePart keeps a picture without an end marker from running into the next part.
func (r demuxer) readPicturePart(w *window, length int) {
	if length <= 0 || length > media.MaxPictureSize || !w.need(length) || bytes.Contains(w.data[:length], []byte("\xFF\xD9")) {
		r.readPicture(w)
		return
	}
	picture := w.takeUnended(length)
	switch {
	case picture != nil:
		r.DeliverJPEG(picture)
	case w.need(length+4) && bytes.HasPrefix(bytes.TrimLeft(w.data[length:], "\r\n"), []byte("--")):
		w.take(length)
		r.Sink.Damaged(delivery.PictureError{Cause: ErrPictureCutShort})
	default:
		r.readPicture(w)
	}
}

// readUntil delivers or skips the rest of a part. Text is not framed by its
// Content-Length, which is wrong in a recording that an editor has saved.
func (r demuxer) readUntil(w *window, boundary string, deliver bool) {
	delimiter := []byte("--" + boundary)
	if boundary == "" {
		delimiter = []byte("\n--")
	}
	for {
		end := bytes.Index(w.data, delimiter)
		found := end >= 0
		if !found && !deliver {
			// Some cameras send no boundary at all between pictures.
			end = bytes.Index(w.data, []byte(jpegStart))
			found = end >= 0
		}
		if !found {
			end = len(w.data) - overlap(w.data, delimiter)
		}
		if w.err != nil && !found {
			end = len(w.data)
			found = true
		}
		text := w.take(end)
		if deliver {
			r.DeliverText(text, found)
		}
		if found {
			return
		}
		w.fill()
	}
}

// overlap returns the length of the end of data that could be the start of delimiter.
func overlap(data, delimiter []byte) int {
	n := min(len(data), len(delimiter)-1)
	for n > 0 && !bytes.HasSuffix(data, delimiter[:n]) {
		n--
	}
	return n
}

// BoundaryOf returns the boundary in a Content-Type. It is more lenient than package mime, as cameras require.
func BoundaryOf(contentType string) string {
	const key = "boundary="
	for parameter := range strings.SplitSeq(contentType, ";") {
		parameter = strings.TrimSpace(parameter)
		if len(parameter) > len(key) && strings.EqualFold(parameter[:len(key)], key) {
			return strings.Trim(parameter[len(key):], `"- `)
		}
	}
	return ""
}
