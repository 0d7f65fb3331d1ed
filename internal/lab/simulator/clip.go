package simulator

import (
	"bytes"
	_ "embed"
	"image/jpeg"
	"slices"
	"sync"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

//go:generate go run ./generate
//go:embed clip.h264
var clipData []byte

// Clip returns the scene's loop in H.264, as the NAL units of each picture.
// The first two units are the parameter sets.
var Clip = sync.OnceValue(func() [][][]byte {
	var pictures [][][]byte
	var units [][]byte
	for unit := range bytes.SplitSeq(clipData, []byte{0, 0, 1}) {
		unit = bytes.TrimRight(unit, "\x00")
		if len(unit) == 0 {
			continue
		}
		units = append(units, unit)
		if isSlice := unit[0]&0x1F <= 5; isSlice {
			pictures = append(pictures, slices.Clip(units))
			units = nil
		}
	}
	return pictures
})

// stills are the loop's JPEG pictures, each made when it is first wanted.
var stills = func() (pictures [scene.Frames]func() []byte) {
	for number := range pictures {
		pictures[number] = sync.OnceValue(func() []byte {
			moment := scene.At(number)
			var out bytes.Buffer
			_ = jpeg.Encode(&out, moment.Draw(), nil) // A buffer takes anything.
			return out.Bytes()
		})
	}
	return pictures
}()

func still(number int) []byte {
	return stills[number%scene.Frames]()
}

// withSegment puts a marker segment at the head of a JPEG picture.
func withSegment(picture []byte, marker byte, body []byte) []byte {
	size := len(body) + 2
	return bytes.Join([][]byte{picture[:2], {0xFF, marker, byte(size >> 8), byte(size)}, body, picture[2:]}, nil)
}
