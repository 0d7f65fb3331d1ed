package simulator

import (
	"image"
	"math"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

func boschCamera() model {
	return model{
		format: "bosch",
		keys:   []string{"source: RTSP/rtsp_tunnel?vcd=1", "rules: {1: {name: Yard, type: field}, 2: {name: Gate, type: line}}"},
		path:   "/rtsp_tunnel",
		track:  &track{payloadType: 98, encoding: "VCD", payloads: boschPayloads},
	}
}

// fields packs pairs of a size in bits and a value.
func fields(pairs ...int) []byte {
	var w bitio.Writer
	for i := 0; i < len(pairs); i += 2 {
		w.Put(pairs[i], int64(pairs[i+1]))
	}
	return w.Data
}

// A vcd cuts Bosch tags into RTP payloads, continuing a tag where a packet is full.
type vcd struct {
	payloads [][]byte
}

// newVCD starts a frame.
func newVCD() *vcd {
	v := &vcd{payloads: [][]byte{nil}}
	v.add(0x01, fields(16, 0, 16, scene.Width, 16, scene.Height))
	return v
}

func (v *vcd) add(tag int, body []byte) {
	for continuation := 0; continuation == 0 || len(body) > 0; continuation = 1 {
		if len(v.payloads[len(v.payloads)-1])+4 >= payloadSize {
			v.payloads = append(v.payloads, nil)
		}
		last := &v.payloads[len(v.payloads)-1]
		n := min(len(body), payloadSize-len(*last)-4)
		*last = append(append(*last, fields(1, continuation, 1, bit(n < len(body)), 14, tag, 16, n)...), body[:n]...)
		body = body[n:]
	}
}

// addFigure appends an object with its outline, class, colour, speed and place on the earth.
func (v *vcd) addFigure(f *scene.Figure) {
	class, colourBin := 1, 8*16+3*4+3 // a person, in deep blue
	if f.IsCar {
		class = 3
		colourBin = 3*4 + 3
	}
	// In code 1, a zero is 0 and 171 is twelve ones, a zero and four ones. A little is grey.
	histogram := []int{16, 1}
	for bin := range 192 {
		switch bin {
		case colourBin:
			histogram = append(histogram, 17, 0b111111111111_0_1111)
		case 1:
			histogram = append(histogram, 8, 0b1110_1000)
		default:
			histogram = append(histogram, 1, 0)
		}
	}
	foot := image.Pt((f.Box.Min.X+f.Box.Max.X)/2, f.Box.Max.Y)
	angle := func(degrees float64) int { return int(degrees / 360 * math.Exp2(32)) }

	body := fields(32, f.ID, 8, 0x40*bit(f.InYard()))
	for _, tag := range []struct {
		kind int
		body []byte
	}{
		{0x12, boschShape(f, foot)},
		{0x06, fields(8, 240, 8, class)},
		{0x08, fields(histogram...)},
		{0x16, fields(16, int(f.Speed*64))},
		{0x14, fields(8, 0x40, 32, angle(48.1-float64(foot.Y)*4e-7), 32, 0, 32, angle(11.6+float64(foot.X)*4e-7), 32, 0, 32, 520<<16)},
	} {
		for continuation := 0; len(tag.body) > 0; continuation = 1 {
			n := min(len(tag.body), 63)
			body = append(append(body, fields(8, tag.kind, 1, continuation, 1, bit(n < len(tag.body)), 6, n)...), tag.body[:n]...)
			tag.body = tag.body[n:]
		}
	}
	v.add(0x04, body)
}

func boschShape(f *scene.Figure, foot image.Point) []byte {
	box, start := f.Box, f.Outline[0].Sub(f.Box.Min)
	shape := []int{
		2, 2, 2, 1, 12, box.Min.X, 12, box.Min.Y, 8, box.Dx() - 1, 8, box.Dy() - 1, 8, box.Dx() / 2, 8, box.Dy() / 2,
		12, foot.X, 12, foot.Y, 8, start.X, 8, start.Y, 16, box.Dx() * box.Dy() * 2 / 3, 16, len(f.Outline) - 1, 4, 7,
	}
	for i, p := range f.Outline[1:] {
		shape = append(shape, 8, p.X-f.Outline[i].X, 8, p.Y-f.Outline[i].Y)
	}
	return fields(shape...)
}

func boschPayloads(t tick) [][]byte {
	v := newVCD()
	if t.Number%scene.FrameRate == 0 {
		const year2000 = 946684800
		ticks := (t.time.UnixMilli() - year2000*1000) * 90
		v.add(0x07, fields(32, int(t.timestamp), 12, 0xFFF, 21, int(ticks>>31), 31, int(ticks&math.MaxInt32)))
	}
	if len(t.Figures) > 0 {
		v.add(0x02, fields(16, 0x8000))
		motion := []int{4, 1, 8, gridColumns, 8, gridRows, 8, cellSize, 8, cellSize, 16, 0}
		for cell := range gridColumns * gridRows {
			motion = append(motion, 1, bit(t.cellMoves(cell)))
		}
		v.add(0x03, fields(motion...))
	}
	for i := range t.Figures {
		v.addFigure(&t.Figures[i])
	}
	crossing := t.Car() != nil && t.Car().Crossing
	v.add(0x05, fields(1, 0, 1, bit(t.YardOccupied()), 1, bit(crossing)))
	if crossing {
		v.add(0x11, fields(32, int(t.timestamp), 32, 2, 32, t.Car().ID))
	}
	for _, id := range t.Gone {
		v.add(0x3F, fields(32, id))
	}
	v.add(0x26, fields(8, 1, 8, 1, 32, t.Crossings))
	return v.payloads
}
