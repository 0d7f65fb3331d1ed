// Package scene is the little world that the simulated cameras watch: a person
// crosses a yard, and a car passes a gate. The clip and the metadata both come from it.
// It keeps no state.
package scene

import (
	"image"
	"image/color"
)

// The picture, and the length of the loop.
const (
	Width     = 640
	Height    = 360
	FrameRate = 25
	// Frames leaves the picture empty for longer than a track takes to time out.
	Frames = 9 * FrameRate
)

// The yard is a field and the gate a line, both in pixels from the left.
const (
	yardLeft, yardRight = 220, 420
	gateX               = 320
)

// A Figure is one moving thing at one moment.
type Figure struct {
	// ID grows with each loop.
	ID    int
	IsCar bool
	// Outline is in pixels and Box is its hull.
	Outline []image.Point
	Box     image.Rectangle
	Colour  color.RGBA
	// Speed is in metres a second, and Height in metres.
	Speed, Height float64
	// Crossing says that it crosses the gate in this frame.
	Crossing bool
}

// InYard reports whether the figure is a person inside the yard.
func (f *Figure) InYard() bool {
	x := (f.Box.Min.X + f.Box.Max.X) / 2
	return !f.IsCar && x >= yardLeft && x < yardRight
}

// A Moment is the world in one frame.
type Moment struct {
	// Number counts frames from the start, through all loops.
	Number  int
	Figures []Figure
	// Gone are the figures that the previous frame was the last to show.
	Gone []int
	// Crossings counts the cars that have passed the gate.
	Crossings int
}

// The frames of the loop in which things happen.
const (
	personFrom, personTo = 5, 160
	carFrom, carTo       = 40, 120
	carStart, carStep    = 500, 6
	carLength            = 130
	crossingFrame        = carFrom + (carStart+carLength/2-gateX)/carStep + 1
)

// At returns the world in a frame.
func At(number int) Moment {
	loop, frame := number/Frames, number%Frames
	m := Moment{Number: number, Crossings: loop}
	person, car := 2*loop+1, 2*loop+2
	if frame >= personFrom && frame < personTo {
		m.Figures = append(m.Figures, walker(person, frame-personFrom))
	}
	if frame >= carFrom && frame < carTo {
		m.Figures = append(m.Figures, driver(car, frame))
	}
	switch frame {
	case personTo:
		m.Gone = []int{person}
	case carTo:
		m.Gone = []int{car}
	}
	if frame >= crossingFrame {
		m.Crossings++
	}
	return m
}

// Crowd returns a world in which the given number of people walk for ever.
func Crowd(number, people int) Moment {
	m := Moment{Number: number}
	for i := range people {
		m.Figures = append(m.Figures, walker(i+1, (number+7*i)%(personTo-personFrom)))
	}
	return m
}

// Person returns the person, or nil.
func (m *Moment) Person() *Figure { return m.find(false) }

// Car returns the car, or nil.
func (m *Moment) Car() *Figure { return m.find(true) }

func (m *Moment) find(car bool) *Figure {
	for i := range m.Figures {
		if m.Figures[i].IsCar == car {
			return &m.Figures[i]
		}
	}
	return nil
}

// YardOccupied reports whether the person is in the yard.
func (m *Moment) YardOccupied() bool {
	return m.Person() != nil && m.Person().InYard()
}

// Moving reports whether a figure touches a part of the picture.
func (m *Moment) Moving(area image.Rectangle) bool {
	for _, f := range m.Figures {
		if f.Box.Overlaps(area) {
			return true
		}
	}
	return false
}

func walker(id, step int) Figure {
	stride := 2 + 2*max(step%12-6, 6-step%12)
	return newFigure(Figure{ID: id, Colour: color.RGBA{30, 80, 220, 255}, Speed: 1.4, Height: 1.8}, image.Pt(60+3*step+step/3, 130),
		-4, 0, 4, 0, 8, 5, 8, 13, 4, 19, 13, 24, 15, 52, 9, 52, 4+stride, 92, stride-3, 92, 0, 62,
		3-stride, 92, -4-stride, 92, -9, 52, -15, 52, -13, 24, -4, 19, -8, 13, -8, 5)
}

func driver(id, frame int) Figure {
	f := Figure{ID: id, IsCar: true, Colour: color.RGBA{220, 40, 40, 255}, Speed: 5, Height: 1.5, Crossing: frame == crossingFrame}
	return newFigure(f, image.Pt(carStart-carStep*(frame-carFrom), 262),
		0, 26, 28, 20, 44, 0, 96, 0, 114, 20, carLength, 24, carLength, 44, 114, 44, 110, 54, 94, 54, 90, 44, 40, 44, 36, 54, 20, 54, 16, 44, 0, 44)
}

func newFigure(f Figure, origin image.Point, coordinates ...int) Figure {
	f.Box = image.Rectangle{Min: image.Pt(Width, Height)}
	for i := 0; i < len(coordinates); i += 2 {
		p := origin.Add(image.Pt(coordinates[i], coordinates[i+1]))
		f.Outline = append(f.Outline, p)
		f.Box.Min = image.Pt(min(f.Box.Min.X, p.X), min(f.Box.Min.Y, p.Y))
		f.Box.Max = image.Pt(max(f.Box.Max.X, p.X), max(f.Box.Max.Y, p.Y))
	}
	return f
}
