// Package media describes video and audio on their way through the bridge.
// It reads their headers and never decodes a picture.
//
// A Video owns the parameter sets of one stream, and belongs to the goroutine
// that reads that stream. A Track never changes, so any goroutine may read it.
package media

import (
	"slices"
	"strings"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"
)

const (
	// MaxPictureSize is the most that one picture may take.
	MaxPictureSize = 16 << 20
	// MaxPayload keeps a packet, with its headers, within an Ethernet frame.
	MaxPayload = 1440
)

// A Codec names a video codec as ONVIF does.
type Codec string

// The codecs that pass through.
const (
	H264  Codec = "H264"
	H265  Codec = "H265"
	MPEG4 Codec = "MPEG4"
	JPEG  Codec = "JPEG"
	// Audio is any audio codec.
	Audio Codec = "audio"
)

// CodecOf returns the video codec of a format, or "".
func CodecOf(f format.Format) Codec {
	switch EncodingOf(f) {
	case "JPEG":
		return JPEG
	case "H264":
		return H264
	case "H265":
		return H265
	case "MP4V-ES":
		return MPEG4
	}
	return ""
}

// EncodingOf returns a format's encoding name, in upper case.
func EncodingOf(f format.Format) string {
	name, _, _ := strings.Cut(f.RTPMap(), "/")
	return strings.ToUpper(name)
}

// A Track describes video or audio. It never changes: new parameters make a new Track.
type Track struct {
	Codec Codec
	// Format is what the track is published as.
	Format format.Format

	// Width and Height are zero until a header has given them.
	Width, Height int
	// FrameRate is zero unless a header gives it.
	FrameRate float64
	// Parameters are the parameter sets, or MPEG-4's configuration.
	Parameters [][]byte
}

// IsComplete reports whether a decoder is told all that it needs before a key frame.
func (t *Track) IsComplete() bool {
	return !slices.ContainsFunc(t.Parameters, func(set []byte) bool { return len(set) == 0 })
}

// A Unit is one video frame or audio packet. Its packets, though not the
// slice of them, may be kept.
type Unit struct {
	Track *Track
	// Packets count only for their payloads, markers and header extensions.
	Packets   []*rtp.Packet
	Timestamp uint32
	// Time is the moment that Timestamp stands for, on the bridge's clock.
	Time time.Time
	// Key says that a decoder can start here: at a key frame, an I picture or a recovery point.
	Key bool
	// Lost says that packets are missing before this unit.
	Lost bool
}

// Size returns the number of payload bytes.
func (u *Unit) Size() int {
	size := 0
	for _, p := range u.Packets {
		size += len(p.Payload)
	}
	return size
}
