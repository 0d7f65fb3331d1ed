package rtpjpeg

import (
	"bytes"
	"errors"
	"slices"

	"github.com/pion/rtp"
)

// largestInHeader is the most pixels that the RTP header can give as a width or height.
const largestInHeader = 8 * 255

var (
	errIncomplete = errors.New("a JPEG picture is incomplete")
	errNoSize     = errors.New("a JPEG picture has no size; RTP gives none above 2040 pixels, and the SDP has no x-dimensions")
	errNoTables   = errors.New("a JPEG picture comes without its quantization tables")
)

// A Mender makes each picture of a camera's stream complete in itself.
type Mender struct {
	// Width and Height are those of the SDP, if it has any.
	Width, Height int
	// tables are the last quantization tables, which a camera need not repeat for the same quality.
	tables  []byte
	quality byte
}

// IsPicture reports whether packets are surely those of a JPEG picture.
func IsPicture(packets []*rtp.Packet) bool {
	first, ok := firstOfWhole(packets)
	return ok && first.fixed[4]&^typeWithRestart <= type420 && (len(packets) > 1 || first.tables != nil)
}

// firstOfWhole returns the first header, if no packet is missing before the last.
func firstOfWhole(packets []*rtp.Packet) (header, bool) {
	offset := 0
	for _, packet := range packets {
		h, ok := readHeader(packet.Payload)
		if !ok || h.offset != offset {
			return header{}, false
		}
		offset += len(h.data)
	}
	return readHeader(packets[0].Payload)
}

// Mend adds to a picture's packets what the camera has said elsewhere.
func (m *Mender) Mend(packets []*rtp.Packet) error {
	h, ok := firstOfWhole(packets)
	if !ok {
		return errIncomplete
	}
	first := packets[0]
	quality := h.fixed[5]
	switch {
	case h.tables == nil:
	case len(h.tables) > 4:
		m.tables = h.tables
		m.quality = quality
	case quality == m.quality:
		first.Payload = slices.Concat(h.fixed, m.tables, h.data)
	case !first.Extension:
		return errNoTables
	}

	if !first.Extension && m.standsFor(h.fixed[6], m.Width) && m.standsFor(h.fixed[7], m.Height) {
		return m.addSize(packets)
	}
	width, height := Size(first)
	if width == 0 || height == 0 {
		return errNoSize
	}
	return nil
}

// standsFor reports whether a header's field is what cameras write when the
// picture does not fit in it: zero, the largest number, or the low bits.
func (m *Mender) standsFor(field byte, pixels int) bool {
	tooLarge := max(m.Width, m.Height) > largestInHeader
	return pixels > 0 && (field == 0 || tooLarge && bytes.IndexByte([]byte{255, byte(pixels / 8), byte((pixels + 7) / 8)}, field) >= 0)
}

// addSize writes the size as Packetize does.
func (m *Mender) addSize(packets []*rtp.Packet) error {
	size := []byte{0, 0}
	if max(m.Width, m.Height) <= largestInHeader {
		size = []byte{byte((m.Width + 7) / 8), byte((m.Height + 7) / 8)}
	}
	for _, packet := range packets {
		copy(packet.Payload[6:], size)
	}
	return setSize(&packets[0].Header, packets[0].Payload[4], m.Width, m.Height)
}
