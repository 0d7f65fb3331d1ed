package vivotek

import (
	"image"
	"slices"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// The grid that windows in alert are painted on.
const gridColumns, gridRows = 32, 24

// windows follows the motion windows.
type windows struct {
	list []window
	// previous are the numbers of the last frame's.
	previous []int
	// view is the part of the windows' coordinates that the picture shows.
	view image.Rectangle
	// captured says that view has come from the camera, and lasts.
	captured bool
	// listed says that the camera has sent tag 17, which outranks the legacy windows.
	listed bool
}

type window struct {
	number, percent int
	alert           bool
	area            image.Rectangle
}

func (w *windows) begin(size [2]int) {
	if size[0] == 0 || size[1] == 0 {
		size = [2]int{320, 240} // VIVOTEK's manuals place windows on this, whatever the picture.
	}
	w.list = w.list[:0]
	if !w.captured {
		w.view = image.Rect(0, 0, size[0], size[1])
	}
}

// read reads a window whose coordinates have the given number of bits.
func (w *windows) read(r *bitio.Reader, number, bits int) {
	alert, percent := r.Flag(), r.Int(7)
	x, y := r.Int(bits)-1, r.Int(bits)-1
	w.list = append(w.list, window{number, percent, alert, image.Rect(x, y, x+r.Int(bits), y+r.Int(bits))})
}

// readCapture reads tag 16.
//
//	capture width, height | crop x, y | crop width, height, u16 each
func (w *windows) readCapture(r *bitio.Reader, details *vendorin.Details) {
	width := r.Int(16)
	height := r.Int(16)
	x := r.Int(16)
	y := r.Int(16)
	cropWidth := r.Int(16)
	cropHeight := r.Int(16)
	if r.Short() {
		return
	}
	details.AddNumbers("capture_size", float64(width), float64(height))
	details.AddNumbers("crop", float64(x), float64(y), float64(cropWidth), float64(cropHeight))
	for _, view := range []image.Rectangle{image.Rect(0, 0, width, height), image.Rect(x, y, x+cropWidth, y+cropHeight)} {
		if !view.Empty() {
			w.view = view
			w.captured = true
		}
	}
}

func (w *windows) finish(f *vendorin.Frame) {
	report := func(number, percent int, alert bool) {
		id := strconv.Itoa(number)
		f.Signals = append(f.Signals, vendorin.Signal{Kind: vendorin.Window, ID: id, Active: alert, Recurs: vendorin.InEveryRecord},
			vendorin.Signal{Kind: vendorin.MotionLevel, ID: id, Value: int64(percent), Recurs: vendorin.InEveryRecord})
	}
	for _, number := range w.previous {
		if !slices.ContainsFunc(w.list, func(other window) bool { return other.number == number }) {
			report(number, 0, false)
		}
	}
	w.previous = w.previous[:0]
	if len(w.list) == 0 {
		return
	}

	grid, _ := f.AddGrid("Motion", gridColumns, gridRows) // It is within the limit.
	width, height := w.view.Dx(), w.view.Dy()
	for _, each := range w.list {
		w.previous = append(w.previous, each.number)
		report(each.number, each.percent, each.alert)

		area := each.area.Sub(w.view.Min)
		f.Details.AddNumbers("window"+strconv.Itoa(each.number), float64(area.Min.X)/float64(width), float64(area.Min.Y)/float64(height),
			float64(area.Max.X)/float64(width), float64(area.Max.Y)/float64(height))
		area = area.Intersect(image.Rect(0, 0, width, height))
		if !each.alert {
			continue
		}
		for row := area.Min.Y * gridRows / height; row*height < area.Max.Y*gridRows; row++ {
			for column := area.Min.X * gridColumns / width; column*width < area.Max.X*gridColumns; column++ {
				grid.Mark(row*gridColumns + column)
			}
		}
	}
}
