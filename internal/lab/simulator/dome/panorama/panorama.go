// Package panorama draws what the dome sees: a yard with a gate, and
// landmarks all around. It has no state, and may be called from any goroutine.
package panorama

import (
	"image"
	"image/color"
	"math"
)

// A View is all that a picture depends on.
type View struct {
	// Pan and Tilt run from -1 to 1, to the right and upwards. Zoom runs from 0 to 1.
	Pan, Tilt, Zoom float64
	// Gate runs from 0, shut, to 1, open.
	Gate float64
	// Grey is the picture without the infrared cut filter.
	Grey bool
}

// Degrees for each unit of pan and tilt.
const (
	panDegrees  = 180
	tiltDegrees = 45
)

// HalfField returns the pan and the tilt from the middle of the picture to its edges.
func HalfField(zoom float64) (pan, tilt float64) {
	degrees := 45 / (1 + 4*zoom)
	return degrees / panDegrees, degrees * 9 / 16 / tiltDegrees
}

// Draw returns a new 4:2:0 picture. Its width and height must be even.
func Draw(view View, width, height int) *image.YCbCr {
	c := canvas{image.NewYCbCr(image.Rect(0, 0, width, height), image.YCbCrSubsampleRatio420), view}
	c.landscape()
	c.landmarks()
	c.gate()
	return c.picture
}

type canvas struct {
	picture *image.YCbCr
	view    View
}

// box fills a rectangle that is given in degrees, from straight ahead and from the horizon.
func (c canvas) box(left, bottom, width, height float64, rgb uint32) {
	halfPan, halfTilt := HalfField(c.view.Zoom)
	size := c.picture.Rect.Size()
	// Edges fall on even pixels, where the colour samples do.
	x := func(degrees float64) int {
		return 2 * int(math.Round((1+(degrees/panDegrees-c.view.Pan)/halfPan)*float64(size.X)/4))
	}
	y := func(degrees float64) int {
		return 2 * int(math.Round((1-(degrees/tiltDegrees-c.view.Tilt)/halfTilt)*float64(size.Y)/4))
	}
	for _, turn := range []float64{-360, 0, 360} {
		area := image.Rect(x(left+turn), y(bottom+height), x(left+turn+width), y(bottom))
		c.fill(area.Intersect(c.picture.Rect), rgb)
	}
}

func (c canvas) fill(area image.Rectangle, rgb uint32) {
	if area.Empty() {
		return
	}
	luma, cb, cr := color.RGBToYCbCr(byte(rgb>>16), byte(rgb>>8), byte(rgb))
	if c.view.Grey {
		cb = 128
		cr = 128
	}
	p := c.picture
	fillPlane(p.Y, p.YStride, area, luma)
	half := image.Rectangle{Min: area.Min.Div(2), Max: area.Max.Div(2)}
	fillPlane(p.Cb, p.CStride, half, cb)
	fillPlane(p.Cr, p.CStride, half, cr)
}

func fillPlane(plane []byte, stride int, area image.Rectangle, value byte) {
	first := plane[area.Min.Y*stride+area.Min.X:][:area.Dx()]
	for i := range first {
		first[i] = value
	}
	for y := area.Min.Y + 1; y < area.Max.Y; y++ {
		copy(plane[y*stride+area.Min.X:], first)
	}
}
