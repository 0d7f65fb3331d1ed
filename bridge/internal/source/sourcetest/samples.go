package sourcetest

import (
	"bytes"
	"image"
	"image/jpeg"
)

// JPEG returns a JPEG whose thumbnail has an end marker of its own.
func JPEG() string {
	var out bytes.Buffer
	_ = jpeg.Encode(&out, image.NewRGBA(image.Rect(0, 0, 16, 16)), nil) // A buffer takes it all.
	return "\xFF\xD8\xFF\xE1\x00\x06\xFF\xD8\xFF\xD9" + out.String()[2:]
}

// AnnexB joins the NAL units of pictures with start codes.
func AnnexB(pictures [][][]byte) []byte {
	var stream []byte
	for _, units := range pictures {
		for _, unit := range units {
			stream = append(append(stream, 0, 0, 0, 1), unit...)
		}
	}
	return stream
}
