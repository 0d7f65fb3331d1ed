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
	HumamID uint32
	// Text is a plate's number, or a vehicle's brand.
	ObjectType, Category, Text           string
	BoundingBox, Rect, Center, MainColor []float64
	Confidence                           float64

	raw json.RawMessage
}

func parseTarget(raw json.RawMessage) target {
	t := target{raw: raw}
	_ = json.Unmarshal(raw, &t) // A field of another type costs only itself.
	return t
}

func (t *target) box() vendorin.Optional[vendorin.Box] {
	return cmp.Or(loose.Corners(t.BoundingBox, gridSize, gridSize), loose.Corners(t.Rect, gridSize, gridSize))
}

func (e *event) targets() (targets []target) {
	// Where there is a list, Object repeats its first entry.
	list := []json.RawMessage{e.Object}
	for _, raw := range [...]json.RawMessage{e.Object, e.Objects} {
		var entries []json.RawMessage
		if json.Unmarshal(raw, &entries) == nil && len(entries) > 0 {
			list = entries
		}
	}
	for _, raw := range list[:min(len(list), vendorin.MaxObjects+1)] {
		t := parseTarget(raw)
		if kind, isSmart := strings.CutPrefix(e.code, "SmartMotion"); isSmart {
			t.ObjectType = cmp.Or(t.ObjectType, kind)
		}
		targets = append(targets, t)
	}
	return targets
}

// readTargets adds those that have a box or a plate, and returns the classes of the others.
func (d *decoder) readTargets(e *event) (classes []string) {
	targets := e.targets()
	isStop := e.action == "stop"
	// A Stop repeats an old box. Some cameras send nothing else of a vehicle, though.
	if passage := e.passage(targets); passage.exists() && (!isStop || passage.plate.Text != "" && !d.hasStarted(e)) {
		d.addPassage(e, passage)
		targets = slices.DeleteFunc(targets, func(t target) bool { return t.ObjectType == "Plate" || passage.isOf(&t) })
	}
	if isStop {
		return nil
	}
	for _, t := range targets {
		if t.box().Valid {
			d.addTarget(d.idOf(e, &t), &t)
		} else if t.ObjectType != "" {
			classes = append(classes, t.ObjectType)
		}
	}
	return classes
}

func (d *decoder) idOf(e *event, t *target) vendorin.ID {
	if id := cmp.Or(t.ObjectID, t.HumanID, t.HumamID, t.VehicleID); id != 0 {
		return vendorin.ID(id)
	}
	return loose.ID(e.index, t.ObjectType, strconv.Itoa(len(d.frame.Objects)))
}

func (d *decoder) addTarget(id vendorin.ID, t *target) *vendorin.Object {
	o := d.frame.AddObject(id)
	o.Box = t.box()
	o.Hold = targetHold
	if t.ObjectType != "" {
		o.Classes = append(o.Classes, vendorin.Class{Name: t.ObjectType, Subtype: t.Category, Likelihood: loose.Percent(t.Confidence)})
	}
	if len(t.Center) == 2 && t.Center[0]+t.Center[1] > 0 {
		o.Centre = vendorin.Some(vendorin.Point{X: t.Center[0] / gridSize, Y: t.Center[1] / gridSize})
	}
	if c := t.MainColor; len(c) >= 3 && slices.Max(c) > 0 && slices.Max(c) < 256 && slices.Min(c) >= 0 {
		o.Colours = append(o.Colours, vendorin.Colour{R: uint8(c[0]), G: uint8(c[1]), B: uint8(c[2]), Weight: 1})
	}
	if t.ObjectType == "Plate" {
		o.Plate = vendorin.Plate{Number: loose.PlateNumber(t.Text), Likelihood: loose.Percent(t.Confidence)}
	}
	loose.AddJSONFields(&o.Details, t.raw)
	harmless.Keep(&o.Details)
	return o
}
