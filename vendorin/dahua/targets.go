package dahua

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
)

const (
	// gridSize is the width and height of the picture in the device's coordinates.
	gridSize = 8192
	// targetHold keeps a target on show, since it is reported only once.
	targetHold = 3 * time.Second
)

type target struct {
	ObjectID, HumanID, VehicleID uint32
	// HumamID is one firmware's spelling.
	HumamID                              uint32
	ObjectType, Text                     string
	BoundingBox, Rect, Center, MainColor []float64
	Confidence                           float64
}

func (d *decoder) readTargets(e *event) {
	// Where there is a list, Object repeats its first entry.
	list := []json.RawMessage{e.Object}
	for _, raw := range [...]json.RawMessage{e.Object, e.Objects} {
		var entries []json.RawMessage
		if json.Unmarshal(raw, &entries) == nil && len(entries) > 0 {
			list = entries
		}
	}
	for _, raw := range list {
		var t target
		_ = json.Unmarshal(raw, &t) // A field of another type costs only itself.
		if box := cmp.Or(loose.Corners(t.BoundingBox, gridSize, gridSize), loose.Corners(t.Rect, gridSize, gridSize)); box.Valid {
			o := d.addTarget(e, &t)
			o.Box = box
			loose.AddJSONFields(&o.Details, raw, "ObjectID", "ObjectType", "BoundingBox", "Rect", "Center", "Confidence", "MainColor")
		}
	}
}

func (d *decoder) addTarget(e *event, t *target) *vendorin.Object {
	class := t.ObjectType
	if kind, isSmart := strings.CutPrefix(e.code, "SmartMotion"); isSmart {
		class = cmp.Or(class, kind)
	}
	id := vendorin.ID(cmp.Or(t.ObjectID, t.HumanID, t.HumamID, t.VehicleID))
	if id == 0 {
		id = loose.ID(e.index, class, strconv.Itoa(len(d.frame.Objects)))
	}

	o := d.frame.AddObject(id)
	if o.Hold = targetHold; class != "" {
		o.Classes = append(o.Classes, vendorin.Class{Name: class, Likelihood: vendorin.Optional[float64]{Value: t.Confidence / 100, Valid: t.Confidence > 0}})
	}
	if len(t.Center) == 2 && t.Center[0]+t.Center[1] > 0 {
		o.Centre = vendorin.Some(vendorin.Point{X: t.Center[0] / gridSize, Y: t.Center[1] / gridSize})
	}
	if c := t.MainColor; len(c) >= 3 && slices.Max(c) > 0 && slices.Max(c) < 256 && slices.Min(c) >= 0 {
		o.Colours = append(o.Colours, vendorin.Colour{R: uint8(c[0]), G: uint8(c[1]), B: uint8(c[2]), Weight: 1})
	}
	if class == "Plate" {
		o.Plate.Number = t.Text
	}
	return o
}
