package inria

import (
	"math"

	"github.com/onvif-bridge/onvif-bridge/internal/reuse"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// A mobile is an object in one frame. Its id need not be that of the next frame.
type mobile struct {
	element *xmltree.Element
	id      int64
	parents []link
	// start is the frame in which it was first detected.
	start vendorin.Optional[int64]

	// lineage fills these in.
	track                 vendorin.ID
	splitFrom, mergedFrom []vendorin.ID
}

func (d *decoder) noteMobile(e *xmltree.Element) error {
	var fields xmltree.Fields
	id := fields.Int("a mobile's mobileID", e.Attr("mobileID"))
	if fields.Err != nil {
		return fields.Err
	}
	m := reuse.Next(&d.mobiles)
	*m = mobile{element: e, id: id, parents: m.parents[:0], splitFrom: m.splitFrom[:0], mergedFrom: m.mergedFrom[:0]}
	m.start = frameIDOf(e.Child("TimeStart"))
	for parent := range e.Child("Track").All("ParentMobile") {
		if id, ok := parent.Attr("mobileID").Int(); ok && len(m.parents) < maxParents {
			m.parents = append(m.parents, link{id, frameIDOf(parent)})
		}
	}
	return nil
}

// viewOf returns the chosen camera's view, or nil if it does not see the mobile.
func (d *decoder) viewOf(blob *xmltree.Element, frameCamera xmltree.Value) *xmltree.Element {
	for view := range blob.Child("CameraViews").All("Info2D") {
		camera := view.Attr("camID")
		if !isNamed(camera) && isNamed(frameCamera) {
			camera = frameCamera
		}
		if d.options.CameraID == "" || sameCamera(camera, d.options.CameraID) {
			return view
		}
	}
	return nil
}

// addMobile adds an object if the mobile is in view. After an error, that object is to be removed.
func (d *decoder) addMobile(m *mobile, frameCamera xmltree.Value) error {
	blob := m.element.Child("Blob")
	view := d.viewOf(blob, frameCamera)
	if view == nil && d.options.CameraID != "" {
		return nil
	}
	o := d.frame.AddObject(m.track)
	o.SplitFrom = append(o.SplitFrom, m.splitFrom...)
	o.MergedFrom = append(o.MergedFrom, m.mergedFrom...)

	var fields xmltree.Fields
	if view != nil {
		d.readView(o, view, &fields)
	}
	d.readWorld(o, blob, &fields)
	readClasses(o, m.element, &fields)

	details := &o.Details
	details.AddNumbers("mobile_id", float64(m.id))
	details.AddText("best_camera", m.element.Attr("bestCamID").String())
	d.addMoment(details, moment{"start_frame_id", "start_time", "start_camera"}, m.element.Child("TimeStart"))
	for parent := range m.element.Child("Track").All("ParentMobile") {
		group := details.AddGroup("parent")
		addAttributes(group, parent, "mobileID", "frameID", "camID", "confidence")
		d.addTime(group, "time", parent)
	}
	var properties *vendorin.Details
	for property := range blob.Child("Properties").All("Property") {
		if properties == nil {
			properties = details.AddGroup("properties")
		}
		// The name of one without a value is a fact too.
		*properties = append(*properties, vendorin.Detail{Name: property.Attr("name").String(), Text: property.Attr("value").String()})
	}
	return fields.Err
}

// readView gives an oblique box its upright hull.
func (d *decoder) readView(o *vendorin.Object, view *xmltree.Element, fields *xmltree.Fields) {
	number := func(name string) float64 { return fields.Float(name, view.Attr(name)) }
	x := number("xCenter")
	y := number("yCenter")
	along := number("length")
	across := number("width")
	if d.options.LengthAlongY {
		along, across = across, along
	}
	degrees, _ := fields.OptionalFloat("orientation", view.Attr("orientation"))
	sin, cos := math.Sincos(math.Mod(degrees, 360) * math.Pi / 180)
	halfWidth := math.Abs(along/2*cos) + math.Abs(across/2*sin)
	halfHeight := math.Abs(along/2*sin) + math.Abs(across/2*cos)

	w := float64(d.options.Width)
	h := float64(d.options.Height)
	o.Box = vendorin.Some(vendorin.Box{Left: x/w - halfWidth/w, Top: y/h - halfHeight/h, Right: x/w + halfWidth/w, Bottom: y/h + halfHeight/h})
	cogX, hasX := fields.OptionalFloat("xCog", view.Attr("xCog"))
	if cogY, hasY := fields.OptionalFloat("yCog", view.Attr("yCog")); hasX && hasY {
		o.Centre = vendorin.Some(vendorin.Point{X: cogX / w, Y: cogY / h})
	}

	o.Details.AddNumbers("oriented_box", along, across, degrees)
	addNumbers(&o.Details, "pixels", view, 1, "nbMovPix")
	addNumbers(&o.Details, "pixel_velocity", view, 1, "xSpeed", "ySpeed")
	d.addMoment(&o.Details, moment{"view_frame_id", "view_time", "view_camera"}, view)
}

func (d *decoder) readWorld(o *vendorin.Object, blob *xmltree.Element, fields *xmltree.Fields) {
	world, metres := blob.Child("Info3D"), 1.0
	if d.options.Centimetres {
		metres = 0.01
	}
	if height, ok := fields.OptionalFloat("h3D", world.Attr("h3D")); ok && height > 0 {
		o.Height = vendorin.Some(height * metres)
	}
	// Velocities are in metres a second, whatever the lengths are in.
	var velocity [3]float64
	for i, name := range [...]string{"xSpeed", "ySpeed", "zSpeed"} {
		var ok bool
		velocity[i], ok = fields.OptionalFloat(name, world.Attr(name))
		if ok {
			o.Speed = vendorin.Some(min(math.Hypot(o.Speed.Value, velocity[i]), math.MaxFloat32))
		}
	}
	if o.Speed.Valid {
		o.Details.AddNumbers("velocity", velocity[:]...)
	}
	addNumbers(&o.Details, "position", world, metres, "x", "y", "z")
	addNumbers(&o.Details, "size", world, metres, "w3D", "h3D", "l3D")
	addNumbers(&o.Details, "orientation", world, 1, "orientation")
	addNumbers(&o.Details, "uncertainty", blob.Child("Uncertainty3D"), 1, "m11", "m12", "m13", "m21", "m22", "m23", "m31", "m32", "m33")
}
