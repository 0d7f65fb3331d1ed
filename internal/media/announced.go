package media

import (
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/bluenviron/gortsplib/v5/pkg/format"
)

// SizeParameter is the format parameter that holds a picture's size as WIDTH,HEIGHT.
const SizeParameter = "x-dimensions"

func announcedSize(f format.Format) (width, height int) {
	_, err := fmt.Sscanf(f.FMTP()[SizeParameter], "%d,%d", &width, &height)
	if err != nil || min(width, height) <= 0 || max(width, height) > 0xFFFF {
		return 0, 0
	}
	return width, height
}

// announcedSets returns the NAL units in an SDP. Cameras give them in any
// order, under either codec's names, with start codes and without padding.
func announcedSets(f format.Format, s nalSyntax) [][]byte {
	var sets [][]byte
	parameters := f.FMTP()
	for _, name := range []string{"sprop-parameter-sets", "sprop-vps", "sprop-sps", "sprop-pps"} {
		for text := range strings.SplitSeq(parameters[name], ",") {
			data, err := base64.RawStdEncoding.DecodeString(strings.Trim(text, `=" `))
			if err == nil {
				sets = s.appendUnits(sets, data)
			}
		}
	}
	return sets
}

func codecOfAnnouncedSets(f format.Format) Codec {
	if f == nil || CodecOf(f) != H264 && CodecOf(f) != H265 {
		return ""
	}
	for _, set := range announcedSets(f, syntaxOf(H264)) {
		switch {
		case isH265Start(set):
			return H265
		case isH264Start(set):
			return H264
		}
	}
	return ""
}
