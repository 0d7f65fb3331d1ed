package simulator

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"

	"github.com/onvif-bridge/onvif-bridge/internal/jpegseg"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

// windows are the two motion windows of the cameras that have such: the yard's side of the picture, and the road.
func windows() []image.Rectangle {
	return []image.Rectangle{image.Rect(0, 120, scene.Width, 240), image.Rect(0, 248, scene.Width, scene.Height)}
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

func axisCamera() model {
	return model{
		format: "axis",
		keys:   []string{"source: RTSP/axis-media/media.amp", "rules: {window0: {name: Yard}, window1: {name: Road}}"},
		path:   "/axis-media/media.amp",
		sei:    axisSEI,
		streams: map[string]stream{"/axis-cgi/mjpg/video.cgi": {contentType: multipartType, pictures: true, next: func(t tick) []byte {
			picture := still(t.Number)
			for _, block := range axisBlocks(t) {
				picture = withSegment(picture, jpegseg.Comment, block)
			}
			return part("image/jpeg", picture)
		}}},
	}
}

func axisBlocks(t tick) [][]byte {
	moment := append(binary.BigEndian.AppendUint32(nil, uint32(t.time.Unix())), byte(t.time.Nanosecond()/1e7))
	triggers := fmt.Appendf([]byte{0x0A, 0x03}, "IO0:%d;A0:0;V0:1;T0:0;", bit(t.YardOccupied()))
	for i, window := range windows() {
		moving := bit(t.Moving(window))
		triggers = fmt.Appendf(triggers, "M%d:%d;ML%d:%03d;", i, moving, i, moving*(20+30*i))
	}
	return [][]byte{
		{0x0A, 0x00, 0x01, 0x3F, 5, 51, 7, 0x00, 0x00, 0x5E, 0x00, 0x53, 0x01},
		bytes.Join([][]byte{{0x0A, 0x01}, moment, moment, {1}}, nil),
		triggers,
	}
}

func axisSEI(t tick) []byte {
	message := bytes.Repeat([]byte{0xAA}, 16)
	for _, block := range axisBlocks(t) {
		message = append(binary.BigEndian.AppendUint16(message, uint16(len(block))), block...)
	}
	unit, zeros := []byte{0x06, 0x05, byte(len(message))}, 0
	for _, c := range append(message, 0x80) {
		if zeros >= 2 && c <= 3 {
			unit = append(unit, 3)
			zeros = 0 // Emulation prevention.
		}
		unit = append(unit, c)
		zeros = (zeros + 1) * bit(c == 0)
	}
	return unit
}
