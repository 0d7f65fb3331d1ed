package media

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strconv"

	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h265"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/rtpjpeg"
)

const videoPayloadType = 96

// Video follows one video stream and makes its units fit to send.
type Video struct {
	track     *Track
	clockRate int

	// Headers is what precedes a picture and may hold a vendor's data: SEI
	// units behind start codes, or MPEG-4's headers. Its user empties it.
	Headers []byte

	nals nalScanner
}

// NewVideo starts from a format of the source's SDP, which may be nil.
func NewVideo(codec Codec, announced format.Format) *Video {
	v := &Video{clockRate: 90000, nals: nalScanner{syntax: syntaxOf(codec)}}
	var parameters [][]byte
	switch f := announced.(type) {
	case *format.H264:
		parameters = [][]byte{f.SPS, f.PPS}
	case *format.H265:
		parameters = [][]byte{f.VPS, f.SPS, f.PPS}
	case nil:
	default:
		if rate := f.ClockRate(); rate > 0 {
			v.clockRate = rate
		}
		config, _ := hex.DecodeString(f.FMTP()["config"]) // It comes in band too.
		parameters = [][]byte{config}
	}
	v.describe(codec, parameters)
	return v
}

// Track returns the stream as it is now.
func (v *Video) Track() *Track {
	return v.track
}

// Prepare reads a unit's headers, and reports whether it holds a picture. It
// sets Track and Key, cuts packets that are too large, and puts in band the
// parameter sets that came only in the SDP.
func (v *Video) Prepare(u *Unit) (bool, error) {
	isPicture := true
	switch v.track.Codec {
	case JPEG:
		u.Key = true
		if w, h := rtpjpeg.Size(u.Packets[0]); w > 0 && (w != v.track.Width || h != v.track.Height) {
			v.track = &Track{Codec: JPEG, Format: v.track.Format, Width: w, Height: h}
		}
	case MPEG4:
		isPicture = v.readMPEG4(u)
	default:
		isPicture = v.readNALs(u)
	}
	u.Track = v.track

	if !slices.ContainsFunc(u.Packets, func(p *rtp.Packet) bool { return len(p.Payload) > MaxPayload }) {
		return isPicture, nil
	}
	var err error
	if v.track.Codec == JPEG {
		u.Packets, err = rtpjpeg.Refragment(u.Packets, MaxPayload)
		return isPicture, err
	}
	marker := u.Packets[len(u.Packets)-1].Marker
	parts, err := Depacketize(u)
	if err == nil {
		u.Packets, err = Packetize(v.track.Codec, parts)
	}
	if err == nil {
		u.Packets[len(u.Packets)-1].Marker = marker
	}
	return isPicture, err
}

// setParameter replaces the track if a parameter set has changed.
func (v *Video) setParameter(index int, set []byte) {
	if !bytes.Equal(v.track.Parameters[index], set) {
		parameters := slices.Clone(v.track.Parameters)
		parameters[index] = bytes.Clone(set)
		v.describe(v.track.Codec, parameters)
	}
}

func (v *Video) describe(codec Codec, known [][]byte) {
	sets := make([][]byte, 3)
	copy(sets, known)
	t := &Track{Codec: codec}
	switch codec {
	case H264:
		t.Parameters = sets[:2]
		t.Format = &format.H264{PayloadTyp: videoPayloadType, PacketizationMode: 1, SPS: sets[0], PPS: sets[1]}
		var sps h264.SPS
		if sps.Unmarshal(sets[0]) == nil {
			t.Width, t.Height, t.FrameRate = sps.Width(), sps.Height(), sps.FPS()
		}
	case H265:
		t.Parameters = sets
		t.Format = &format.H265{PayloadTyp: videoPayloadType, VPS: sets[0], SPS: sets[1], PPS: sets[2]}
		var sps h265.SPS
		if sps.Unmarshal(sets[1]) == nil {
			t.Width, t.Height, t.FrameRate = sps.Width(), sps.Height(), sps.FPS()
		}
	case MPEG4:
		t.Parameters = sets[:1]
		t.Width, t.Height = mpeg4Size(sets[0])
		// gortsplib's own MPEG-4 format knows only the 90 kHz clock.
		generic := &format.Generic{
			PayloadTyp: videoPayloadType, ClockRat: v.clockRate, RTPMa: "MP4V-ES/" + strconv.Itoa(v.clockRate),
			FMT: map[string]string{"profile-level-id": strconv.Itoa(mpeg4Profile(sets[0]))},
		}
		if len(sets[0]) > 0 {
			generic.FMT["config"] = hex.EncodeToString(sets[0])
		}
		t.Format = generic
	default:
		t.Format = &format.MJPEG{}
	}
	if !(t.FrameRate >= 1 && t.FrameRate <= 240) {
		t.FrameRate = 0
	}
	v.track = t
}
