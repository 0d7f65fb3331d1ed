package panorama

const (
	white = 0xF4F4F0
	dark  = 0x30343A
	red   = 0xC83C32
	glass = 0xFFE9A0
	wood  = 0x7A5634
)

// landscape has clouds and paving, so that a move shows wherever the dome looks.
func (c canvas) landscape() {
	c.box(-180, 0, 360, 90, 0x86BCEB)
	c.box(-180, -18, 360, 18, 0x5E9A4E)
	c.box(-180, -90, 360, 72, 0x77797D)
	for i := range 24 {
		left := float64(15*i - 180)
		c.box(left, 0, 15, float64(2+i*7%4), 0x4F7F6A)
		for row := range 5 {
			height := float64(17 + 10*row + i*5%7)
			c.box(left+float64(row*4), height, 8, 1.6, white)
			c.box(left+float64(row*4)+2, height+1.5, 4, 1.2, white)
			c.box(left+float64(row%2*7), float64(-24-10*row), 7, 1, 0xD8D8D0)
		}
	}
}

func (c canvas) landmarks() {
	c.building(-40, 20, 12, 0xB5653F)
	c.building(70, 34, 9, 0x8894A6)
	c.building(140, 14, 27, 0x44566E)
	c.building(-160, 24, 15, 0xD9C08A)
	for _, left := range []float64{-172, -120, -108, -62, 22, 34, 56, 116, 168} {
		c.box(left+2.5, -5, 1.5, 6, wood)
		c.box(left, 0, 6.5, 6, 0x2C6B34)
		c.box(left+1.2, 6, 4, 2.5, 0x2C6B34)
	}
	// A striped tower stands a quarter turn to the left, and a van a quarter turn to the right.
	for stripe, rgb := range []uint32{red, white, red, white, red, glass} {
		c.box(-93, float64(4*stripe-4), 6, 4, rgb)
	}
	c.box(82, -21, 16, 6, 0x2A62C4)
	c.box(94, -18, 3.5, 2.4, white)
	c.box(84, -22.5, 2.5, 2.5, dark)
	c.box(93.5, -22.5, 2.5, 2.5, dark)
}

func (c canvas) building(left, width, height float64, rgb uint32) {
	c.box(left, -4, width, height, rgb)
	c.box(left-1, height-4, width+2, 1.5, dark)
	for x := 2.0; x+3 < width; x += 4.5 {
		for y := -1.0; y+7 < height; y += 4.5 {
			c.box(left+x, y, 2.4, 2.4, glass)
		}
	}
}

// gate draws the fence, and straight ahead a sliding gate with a lamp.
func (c canvas) gate() {
	c.box(-10, -18, 20, 18, 0x9A9890)
	for _, rail := range []float64{-12, -9} {
		c.box(10, rail, 340, 0.6, wood)
	}
	for post := range 68 {
		c.box(float64(12+5*post), -14, 0.8, 6.5, wood)
	}
	left := -10 + 19*c.view.Gate
	for bar := range 10 {
		c.box(left+0.6+float64(2*bar), -14, 0.8, 9, 0xF2B51D)
	}
	c.box(left, -14, 20, 1, 0xF2B51D)
	c.box(left, -6, 20, 1, 0xF2B51D)
	c.box(-12, -14.5, 2, 11, dark)
	c.box(10, -14.5, 2, 11, dark)
	lamp := uint32(red)
	if c.view.Gate > 0 {
		lamp = 0x35E05A
	}
	c.box(-12, -3.5, 2, 2, lamp)
}
