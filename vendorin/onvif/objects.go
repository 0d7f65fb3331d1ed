package onvif

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// A scene is one Frame that is being read.
type scene struct {
	*decoder
	module         int
	transformation transformation
	colourSpace    string
}

// idOf keeps apart the objects of modules that each count for themselves.
func (s *scene) idOf(id xmltree.Value) vendorin.ID {
	if s.module > 0 {
		return loose.ID(id.String(), strconv.Itoa(s.module))
	}
	return loose.ID(id.String())
}

func (s *scene) readObject(e *xmltree.Element) error {
	f := &s.frame
	id := e.Attr("ObjectId")
	appearance := e.Child("Appearance")
	if len(id) == 0 {
		return errors.New("an object has no ObjectId")
	}
	o := f.AddObject(s.idOf(id))
	readPlate(o, appearance.Child("LicensePlateInfo"))
	// A plate that has been read is worth telling, with a box or without.
	if present, err := s.readShape(o, appearance); !present && (err != nil || o.Plate.Number == "") {
		f.Objects = f.Objects[:len(f.Objects)-1]
		if err != nil {
			return fmt.Errorf("object %.20q: %w", id, err)
		}
		f.Ended = append(f.Ended, o.ID)
		return nil
	}
	if parent := e.Attr("Parent"); len(parent) > 0 {
		o.Parent = vendorin.Some(s.idOf(parent))
	}
	readClasses(o, appearance)
	readPosition(o, appearance.Child("GeoLocation"))
	o.Colours = s.appendColours(o.Colours, cmp.Or(appearance.Child("Color"), appearance.Child("VehicleInfo").Child("Color")))
	s.addTraits(&o.Face, appearance.Child("HumanFace"), 0)
	s.addTraits(&o.Body, appearance.Child("HumanBody"), 0)

	behaviour := e.Child("Behaviour")
	o.Idle = behaviour.Child("Idle") != nil
	o.Removed = behaviour.Child("Removed") != nil
	o.Speed = optional(behaviour.Get("Speed"))

	loose.AddXMLContent(&o.Details, e, "ObjectId", "Parent", "Appearance", "Behaviour", "Extension")
	loose.AddXMLContent(&o.Details, appearance,
		"Transformation", "Shape", "Color", "Class", "GeoLocation", "VehicleInfo", "LicensePlateInfo", "HumanFace", "HumanBody", "Extension")
	loose.AddXMLContent(&o.Details, appearance.Child("Shape"), "BoundingBox", "CenterOfGravity", "Polygon")
	loose.AddXMLContent(&o.Details, appearance.Child("VehicleInfo"), "Type", "Brand", "Model", "Color")
	loose.AddXMLContent(&o.Details, behaviour, "Idle", "Removed", "Speed")
	loose.AddXMLContent(&o.Details, appearance.Child("Extension"))
	loose.AddXMLContent(&o.Details, e.Child("Extension"))
	loose.DropPrivate(&o.Details)
	return nil
}

func optional(v xmltree.Value) vendorin.Optional[float64] {
	number, ok := v.Float()
	return vendorin.Optional[float64]{Value: number, Valid: ok}
}

// likelihood takes a percentage too.
func likelihood(v xmltree.Value) vendorin.Optional[float64] {
	p := optional(v)
	if p.Value > 1 {
		p.Value /= 100
	}
	return p
}

// readClasses believes the current form over the older ones.
func readClasses(o *vendorin.Object, appearance *xmltree.Element) {
	class := appearance.Child("Class")
	vehicle := appearance.Child("VehicleInfo")
	add := func(name, p xmltree.Value) {
		if len(name) > 0 {
			o.Classes = append(o.Classes, vendorin.Class{Name: name.String(), Likelihood: likelihood(p)})
		}
	}
	for e := range class.All("Type") {
		add(e.Text, e.Attr("Likelihood"))
	}
	for _, older := range [...][]*xmltree.Element{slices.Collect(class.Child("Extension").All("OtherTypes")), slices.Collect(class.All("ClassCandidate"))} {
		if len(o.Classes) > 0 {
			break
		}
		for _, e := range older {
			add(e.Get("Type"), e.Get("Likelihood"))
		}
	}

	if vehicle == nil {
		return
	}
	if len(o.Classes) == 0 {
		add(xmltree.Value("Vehicle"), vehicle.Child("Type").Attr("Likelihood"))
	}
	for i := range o.Classes {
		o.Classes[i].Subtype = vehicle.Get("Type").String()
		o.Classes[i].SubtypeLikelihood = likelihood(vehicle.Child("Type").Attr("Likelihood"))
	}
	o.Details.AddText("vehicle_type", vehicle.Get("Type").String())
	o.Brand = vehicle.Get("Brand").String()
	o.Model = vehicle.Get("Model").String()
}

func readPlate(o *vendorin.Object, e *xmltree.Element) {
	o.Plate = vendorin.Plate{
		Number: loose.PlateNumber(e.Get("PlateNumber").String()), Likelihood: likelihood(e.Child("PlateNumber").Attr("Likelihood")),
		Type: e.Get("PlateType").String(), Country: e.Get("CountryCode").String(), Issuer: e.Get("IssuingEntity").String(),
	}
}

func readPosition(o *vendorin.Object, e *xmltree.Element) {
	lat := optional(e.Attr("lat"))
	lon := optional(e.Attr("lon"))
	if lat.Valid && lon.Valid {
		o.Position = vendorin.Some(vendorin.Position{Latitude: lat.Value, Longitude: lon.Value, Elevation: optional(e.Attr("elevation"))})
	}
}

func (s *scene) readTree(tree *xmltree.Element) {
	// These keep the work small, however much a frame claims.
	const maxChanges, maxRelatives = 256, 16
	f := &s.frame
	ids := func(e *xmltree.Element, name string, limit int) (ids []vendorin.ID) {
		for reference := range e.All(name) {
			ids = append(ids, s.idOf(reference.Attr("ObjectId")))
		}
		return ids[:min(len(ids), limit)]
	}
	f.Ended = append(f.Ended, ids(tree, "Delete", math.MaxInt)...)
	changes := slices.DeleteFunc(slices.Collect(tree.Children()), func(e *xmltree.Element) bool { return e.Is("Delete") })
	for _, change := range changes[:min(len(changes), maxChanges)] {
		from := ids(change, "from", maxRelatives)
		if change.Is("Rename") {
			f.Ended = append(f.Ended, from...)
		}
		for _, to := range ids(change, "to", maxRelatives) {
			switch at := slices.IndexFunc(f.Objects[:min(len(f.Objects), vendorin.MaxObjects)], func(o vendorin.Object) bool { return o.ID == to }); {
			case at < 0:
			case change.Is("Split"):
				f.Objects[at].SplitFrom = slices.Clone(from)
			case change.Is("Merge"):
				f.Objects[at].MergedFrom = slices.Clone(from)
			}
		}
	}
}
