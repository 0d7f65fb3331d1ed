package vcasys

import (
	"encoding/hex"
	"errors"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// fullScale is the picture's width and height in the engine's coordinates.
const fullScale = 65535

func readObjects(f *vendorin.Frame, objects *xmltree.Element, unit units) error {
	var errs []error
	if len(objects.Text) > 0 {
		errs = append(errs, errUnreadable(errors.New("the list holds text")))
	}
	for e := range objects.Children() {
		if err := readObject(f.AddObject(0), e, unit); err != nil {
			f.Objects = f.Objects[:len(f.Objects)-1]
			errs = append(errs, errUnreadable(err))
		}
	}
	return errors.Join(errs...)
}

func errUnreadable(cause error) error {
	return fmt.Errorf("unreadable object (the VCApresence licence encrypts some; a higher one does not): %w", cause)
}

func readObject(o *vendorin.Object, e *xmltree.Element, unit units) error {
	var fields xmltree.Fields
	o.ID = vendorin.ID(uint32(fields.Int("id", e.Get("id"))))
	o.Box = vendorin.Some(readBox(&fields, e.Child("bb")))

	o.Speed = calibrated(&fields, e, "cs", unit.speed)
	o.Height = calibrated(&fields, e, "ch", unit.height)
	if area := calibrated(&fields, e, "ca", unit.area); area.Valid {
		o.Details.AddNumbers("area", area.Value)
	}
	readClass(o, e)
	readColours(o, e.Get("colsig"))
	o.Details.AddText("flags", e.Get("flags").String())

	var trail *vendorin.Detail
	for point := range e.Child("trail").Children() {
		if trail == nil {
			trail = o.Details.AddNumbers("trail")
		}
		x := fields.Float("trail x", point.Get("x"))
		y := fields.Float("trail y", point.Get("y"))
		trail.Numbers = append(trail.Numbers, x/fullScale, y/fullScale)
	}
	return fields.Err
}

// readBox reads a box, whose x and y are its centre.
func readBox(fields *xmltree.Fields, bb *xmltree.Element) vendorin.Box {
	x := fields.Float("bb x", bb.Get("x")) / fullScale
	y := fields.Float("bb y", bb.Get("y")) / fullScale
	w := fields.Float("bb w", bb.Get("w")) / fullScale
	h := fields.Float("bb h", bb.Get("h")) / fullScale
	return vendorin.Box{Left: x - w/2, Top: y - h/2, Right: x + w/2, Bottom: y + h/2}
}

func calibrated(fields *xmltree.Fields, e *xmltree.Element, name string, unit float64) vendorin.Optional[float64] {
	value, ok := fields.OptionalFloat(name, e.Get(name))
	if !ok || value < 0 || value == fullScale || unit == 0 {
		return vendorin.Optional[float64]{}
	}
	return vendorin.Some(value * unit)
}

func readClass(o *vendorin.Object, e *xmltree.Element) {
	name := e.Get("cls_name").String()
	switch number, ok := e.Get("cls").Int(); {
	case !ok:
	case number == -1:
		name = "Unclassified"
	case number == -2:
		name = "Unknown"
	default:
		o.Details.AddNumbers("cls", float64(number))
		if name == "" {
			name = e.Get("cls").String()
		}
	}
	if name != "" {
		o.Classes = append(o.Classes, vendorin.Class{Name: name})
	}
}

// readColours reads a signature: a byte each for the share of ten colours.
func readColours(o *vendorin.Object, signature xmltree.Value) {
	palette := [...]vendorin.Colour{
		{},                       // black
		{R: 139, G: 69, B: 19},   // brown
		{R: 128, G: 128, B: 128}, // grey
		{B: 255},
		{G: 255},
		{G: 255, B: 255},
		{R: 255},
		{R: 255, B: 255},
		{R: 255, G: 255},
		{R: 255, G: 255, B: 255},
	}
	var shares [len(palette)]byte
	if len(signature) != 2*len(shares) {
		return
	}
	if _, err := hex.Decode(shares[:], signature); err != nil {
		return
	}
	sum := 0.0
	for _, share := range shares {
		sum += float64(share)
	}
	for i, colour := range palette {
		if shares[i] > 0 {
			colour.Weight = float64(shares[i]) / sum
			o.Colours = append(o.Colours, colour)
		}
	}
}
