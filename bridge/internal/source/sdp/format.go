package sdp

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/bluenviron/gortsplib/v5/pkg/sdpunmarshaler"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

const (
	jpegType      = 26
	boschH264Type = 35
	// FirstDynamicType is the first payload type whose meaning only an SDP gives.
	FirstDynamicType = 96

	// Head is the least that gortsplib needs before the first track.
	Head = "v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=-\r\nt=0 0\r\n"
)

// format returns the first of a track's formats that the bridge relays, or else the first that it can read, or nil.
func (s *section) format(session *section) (description.MediaType, format.Format) {
	var kind description.MediaType
	var first format.Format
	for _, payloadType := range s.offeredTypes() {
		if s.kind == "audio" {
			first = cmp.Or(first, s.audioFormat(payloadType))
			kind = description.MediaTypeAudio
			continue
		}
		f := s.genericFormat(payloadType)
		if media.CodecOf(f) != "" {
			s.addSize(f, session)
			return description.MediaTypeVideo, f
		}
		if first == nil {
			first = f
			kind = s.kindOf(f)
		}
	}
	return kind, first
}

// offeredTypes falls back on the rtpmap, as TP-Link's m= line names no number.
func (s *section) offeredTypes() []string {
	match := numberedLine.FindStringSubmatch(s.last("rtpmap"))
	if len(s.payloadTypes) == 0 && match != nil && isPayloadType(match[1]) {
		return match[1:2]
	}
	return s.payloadTypes
}

func (s *section) kindOf(f format.Format) description.MediaType {
	if s.kind == "video" && media.EncodingOf(f) != "METADATA" {
		return description.MediaTypeVideo
	}
	return description.MediaTypeApplication
}

func (s *section) addSize(f *format.Generic, session *section) {
	size := cmp.Or(s.size(), session.size())
	if size != "" && media.CodecOf(f) == media.JPEG {
		f.FMT[media.SizeParameter] = size
	}
}

func (s *section) rtpMap(payloadType string) string {
	maps := s.numbered("rtpmap", payloadType)
	if len(maps) == 0 {
		return ""
	}
	return strings.Join(strings.Fields(maps[0]), "")
}

func (s *section) parameters(payloadType string) string {
	return strings.Join(s.numbered("fmtp", payloadType), ";")
}

// genericFormat keeps the parameters as they are, for package media to read.
// gortsplib's own formats drop some, and refuse a track for others.
func (s *section) genericFormat(payloadType string) *format.Generic {
	number, _ := strconv.Atoi(payloadType) // isPayloadType has checked it.
	f := &format.Generic{PayloadTyp: uint8(number), FMT: map[string]string{}, ClockRat: 90000}
	for parameter := range strings.SplitSeq(s.parameters(payloadType), ";") {
		name, value, found := strings.Cut(parameter, "=")
		if found {
			f.FMT[strings.ToLower(strings.TrimSpace(name))] = strings.TrimSpace(value)
		}
	}

	encoding, rest, _ := strings.Cut(s.rtpMap(payloadType), "/")
	rateText, _, _ := strings.Cut(rest, "/")
	rate, err := strconv.ParseUint(rateText, 10, 31)
	if err == nil && rate > 0 {
		f.ClockRat = int(rate)
	}
	aliases := map[string]string{"H.264": "H264", "AVC": "H264", "H.265": "H265", "HEVC": "H265", "MJPEG": "JPEG"}
	f.RTPMa = cmp.Or(aliases[strings.ToUpper(encoding)], encoding, s.usualEncoding(f)) + "/" + strconv.Itoa(f.ClockRat)
	return f
}

// usualEncoding is for a track without an rtpmap. Bosch and VCAsys announce their metadata so.
func (s *section) usualEncoding(f *format.Generic) string {
	const transportStreamType = 33
	hasSets := f.FMT["sprop-parameter-sets"] != "" || f.FMT["sprop-sps"] != ""
	switch {
	case f.PayloadTyp == jpegType:
		return "JPEG"
	case f.PayloadTyp == transportStreamType:
		return "MP2T"
	case s.kind == "video" && (hasSets || f.PayloadTyp == boschH264Type || f.PayloadTyp == FirstDynamicType):
		return "H264"
	case f.PayloadTyp >= FirstDynamicType:
		return "METADATA"
	}
	return "UNKNOWN"
}

// audioFormat returns nil for one that readers could not play.
func (s *section) audioFormat(payloadType string) format.Format {
	for _, parameters := range []string{s.parameters(payloadType), ""} {
		text := fmt.Sprintf("%sm=audio 0 RTP/AVP %s\r\na=rtpmap:%[2]s %s\r\na=fmtp:%[2]s %[4]s\r\n", Head, payloadType, s.rtpMap(payloadType), parameters)
		parsed, err := sdpunmarshaler.Unmarshal([]byte(text))
		if err != nil {
			continue
		}
		f, err := format.Unmarshal(parsed.MediaDescriptions[0], payloadType)
		if err == nil {
			return f
		}
	}
	return nil
}
