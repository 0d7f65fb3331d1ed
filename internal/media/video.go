package media

import (
	"cmp"
	"encoding/hex"
	"errors"
	"slices"
	"strconv"

	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h265"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/rtpjpeg"
)

const videoPayloadType = 96

// longestPrefix is how many packets may come before a picture.
const longestPrefix = 50

var errNoPictures = errors.New("the packets hold no pictures of the codec that the source announces")

// Video follows one video stream and makes its units fit to send.
type Video struct {
	track     *Track
	clockRate int
	announced format.Format
	// confirmed says that the stream has shown itself to be of the track's codec.
	confirmed bool

	// Headers is what precedes a picture and may hold a vendor's data: SEI
	// units behind start codes, or MPEG-4's headers. Its user empties it.
	Headers []byte
	// prefix holds the packets that came without a picture, which go out with the next.
	prefix []*rtp.Packet

	nals nalStream
	jpeg rtpjpeg.Mender
}

// NewVideo starts from a format of the source's SDP, which may be nil.
func NewVideo(codec Codec, announced format.Format) *Video {
	v := &Video{announced: announced}
	v.start(cmp.Or(codecOfAnnouncedSets(announced), codec))
	return v
}

func (v *Video) start(codec Codec) {
	*v = Video{announced: v.announced, clockRate: 90000, nals: nalStream{syntax: syntaxOf(codec)}}
	v.describe(codec, nil)
	if v.announced == nil {
		return
	}
	switch codec {
	case JPEG:
		v.jpeg.Width, v.jpeg.Height = announcedSize(v.announced)
	case MPEG4:
		v.clockRate = cmp.Or(v.announced.ClockRate(), v.clockRate)
		config, _ := hex.DecodeString(v.announced.FMTP()["config"]) // It comes in band too.
		v.describe(codec, [][]byte{config})
	default:
		for _, set := range announcedSets(v.announced, v.nals.syntax) {
			v.nals.noteSet(set)
		}
		v.adoptSets()
		v.nals.unit = accessUnit{}
	}
}

// Track returns the stream as it is now.
func (v *Video) Track() *Track {
	return v.track
}

// Prepare reads a unit's headers, and reports whether it holds a picture. One
// without is kept, and joins the next. Prepare sets Track, Key and the markers,
// packs anew what is too large or untidy, and puts parameter sets before each
// key frame. It follows the codec that the packets show, whatever was announced.
func (v *Video) Prepare(u *Unit) (bool, error) {
	if !v.confirmed {
		v.followCodec(u.Packets)
	}
	isPicture, err := v.read(u)
	u.Track = v.track
	v.confirmed = isPicture && err == nil && (v.confirmed || u.Key && v.track.IsComplete())
	if !isPicture {
		return false, cmp.Or(err, v.keepPrefix(u.Packets))
	}

	u.Packets = slices.Insert(u.Packets, 0, v.prefix...)
	v.prefix = nil
	if u.Key && (v.track.Codec == H264 || v.track.Codec == H265) {
		v.insertSets(u)
	}
	v.nals.unit = accessUnit{}
	for i, packet := range u.Packets {
		packet.Marker = i == len(u.Packets)-1
	}
	return true, err
}

func (v *Video) followCodec(packets []*rtp.Packet) {
	shown := codecOfPackets(packets)
	if shown != "" && shown != v.track.Codec {
		v.start(shown)
	}
}

func (v *Video) read(u *Unit) (isPicture bool, err error) {
	switch v.track.Codec {
	case JPEG:
		return true, v.readJPEG(u)
	case MPEG4:
		isPicture = v.readMPEG4(u)
		if slices.ContainsFunc(u.Packets, isTooLarge) {
			u.Packets, err = Packetize(MPEG4, [][]byte{join(u.Packets)})
		}
		return isPicture, err
	default:
		return v.readNALs(u)
	}
}

func (v *Video) readJPEG(u *Unit) error {
	u.Key = true
	if err := v.jpeg.Mend(u.Packets); err != nil {
		return err
	}
	width, height := rtpjpeg.Size(u.Packets[0])
	if width != v.track.Width || height != v.track.Height {
		v.track = &Track{Codec: JPEG, Format: v.track.Format, Width: width, Height: height}
	}
	var err error
	if slices.ContainsFunc(u.Packets, isTooLarge) {
		u.Packets, err = rtpjpeg.Refragment(u.Packets, MaxPayload)
	}
	return err
}

func isTooLarge(p *rtp.Packet) bool {
	return len(p.Payload)+len(p.GetExtension(0)) > MaxPayload
}

func (v *Video) keepPrefix(packets []*rtp.Packet) error {
	if len(v.prefix) < longestPrefix {
		v.prefix = append(v.prefix, packets...)
		return nil
	}
	v.prefix = slices.Clone(packets)
	v.nals.unit = accessUnit{}
	return errNoPictures
}

func (v *Video) addHeaders(startCode, data []byte) {
	if len(v.Headers)+len(data) <= MaxPictureSize {
		v.Headers = append(append(v.Headers, startCode...), data...)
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
			t.Width = sps.Width()
			t.Height = sps.Height()
			t.FrameRate = sps.FPS()
		}
	case H265:
		t.Parameters = sets
		t.Format = &format.H265{PayloadTyp: videoPayloadType, VPS: sets[0], SPS: sets[1], PPS: sets[2]}
		var sps h265.SPS
		if sps.Unmarshal(sets[1]) == nil {
			t.Width = sps.Width()
			t.Height = sps.Height()
			t.FrameRate = sps.FPS()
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
