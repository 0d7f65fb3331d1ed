package scene

import (
	"image"
	"image/color"
	"image/draw"
)

// Draw paints the moment.
func (m *Moment) Draw() *image.RGBA {
	picture := image.NewRGBA(image.Rect(0, 0, Width, Height))
	fill := func(r, g, b uint8, left, top, right, bottom int) {
		draw.Draw(picture, image.Rect(left, top, right, bottom), image.NewUniform(color.RGBA{r, g, b, 255}), image.Point{}, draw.Src)
	}
	fill(186, 214, 235, 0, 0, Width, 120)              // sky
	fill(134, 168, 116, 0, 120, Width, 244)            // grass
	fill(205, 196, 180, 200, 36, 440, 150)             // warehouse
	fill(120, 104, 96, 192, 28, 448, 40)               // its roof
	fill(140, 146, 152, 288, 84, 352, 150)             // its door
	fill(190, 182, 160, yardLeft, 150, yardRight, 236) // yard
	fill(84, 88, 96, 0, 244, Width, Height)            // road
	fill(236, 200, 60, gateX-2, 244, gateX+2, Height)  // gate
	for x := 16; x < Width; x += 80 {
		fill(224, 224, 224, x, 332, x+40, 336)
	}
	for x := 216; x < 430; x += 44 {
		fill(96, 132, 164, x, 52, x+28, 72)
	}

	for _, f := range m.Figures {
		for y := f.Box.Min.Y; y < f.Box.Max.Y; y++ {
			for x := f.Box.Min.X; x < f.Box.Max.X; x++ {
				if f.covers(float64(x)+0.5, float64(y)+0.5) {
					picture.SetRGBA(x, y, f.Colour)
				}
			}
		}
	}
	return picture
}

// covers counts the edges to the right of a point.
func (f *Figure) covers(x, y float64) bool {
	inside, a := false, f.Outline[len(f.Outline)-1]
	for _, b := range f.Outline {
		if (float64(a.Y) > y) != (float64(b.Y) > y) && x < float64(a.X)+(y-float64(a.Y))*float64(b.X-a.X)/float64(b.Y-a.Y) {
			inside = !inside
		}
		a = b
	}
	return inside
}
