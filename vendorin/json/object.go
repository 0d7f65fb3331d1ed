package json

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
)

type object struct {
	ID, Parent    word
	Box           []float64
	Polygon       [][]float64
	Class         word
	Confidence    *float64
	Speed         *float64
	Position      *struct{ Lat, Lon, Elevation *float64 }
	Colour, Color string
	Plate         string
	Details       json.RawMessage
}

func (d *decoder) readObject(index int, in *object) error {
	id := loose.ID("untracked", strconv.Itoa(index))
	if in.ID != "" {
		id = loose.ID(string(in.ID))
	} else if in.Plate != "" {
		id = loose.ID("plate", in.Plate)
	}
	o := d.frame.AddObject(id)
	o.Untracked = in.ID == ""
	if in.Parent != "" {
		o.Parent = vendorin.Some(loose.ID(string(in.Parent)))
	}
	if in.Class != "" {
		o.Classes = append(o.Classes, vendorin.Class{Name: string(in.Class), Likelihood: loose.Optional(in.Confidence)})
	}
	o.Speed = loose.Optional(in.Speed)
	o.Plate.Number = in.Plate
	switch confidence := loose.Optional(in.Confidence).Value; {
	case confidence < 0 || confidence > 1:
		return errors.New("confidence: expected a number from 0 to 1")
	case o.Speed.Value < 0:
		return errors.New("speed: expected metres a second, from 0 up")
	}
	return cmp.Or(d.readShape(o, in), readPosition(o, in), readColour(o, cmp.Or(in.Colour, in.Color)), addDetails(&o.Details, in.Details))
}

func (d *decoder) readShape(o *vendorin.Object, in *object) error {
	width, height := max(d.size[0], 1), max(d.size[1], 1)
	for field, numbers := range map[string][]float64{"box": in.Box, "polygon": slices.Concat(in.Polygon...)} {
		// A box may overhang the picture, but not by that much.
		if d.size[0] == 0 && slices.ContainsFunc(numbers, func(n float64) bool { return math.Abs(n) > 2 }) {
			return fmt.Errorf(`%s: these look like pixels, which need "picture": [width, height]`, field)
		}
	}
	if in.Box != nil && (len(in.Box) != 4 || in.Box[2] < in.Box[0] || in.Box[3] < in.Box[1]) {
		return errors.New("box: expected [left, top, right, bottom], with y growing downwards")
	}
	o.Box = loose.Corners(in.Box, width, height)
	for _, point := range in.Polygon {
		if len(point) != 2 || len(in.Polygon) < 3 {
			return errors.New("polygon: expected three or more points [x, y]")
		}
		o.Polygon = append(o.Polygon, vendorin.Point{X: point[0] / width, Y: point[1] / height})
	}
	return nil
}

func readPosition(o *vendorin.Object, in *object) error {
	p := in.Position
	if p == nil {
		return nil
	}
	if p.Lat == nil || p.Lon == nil || math.Abs(*p.Lat) > 90 || math.Abs(*p.Lon) > 180 {
		return errors.New("position: expected lat from -90 to 90 and lon from -180 to 180")
	}
	o.Position = vendorin.Some(vendorin.Position{Latitude: *p.Lat, Longitude: *p.Lon, Elevation: loose.Optional(p.Elevation)})
	return nil
}

func readColour(o *vendorin.Object, text string) error {
	if text == "" {
		return nil
	}
	rgb, err := hex.DecodeString(strings.TrimPrefix(text, "#"))
	if err != nil || len(rgb) != 3 {
		return errors.New(`colour: expected the form "#ff8000"`)
	}
	o.Colours = append(o.Colours, vendorin.Colour{R: rgb[0], G: rgb[1], B: rgb[2], Weight: 1})
	return nil
}
