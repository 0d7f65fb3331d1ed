package metadata

// An Object is one tt:Object. Each Has field says whether its namesake is set.
type Object struct {
	ID     int
	Parent int

	Box    Box
	Centre Point
	// Polygon runs anticlockwise.
	Polygon []Point

	Colours []Colour
	// Classes come most likely first, and LegacyClasses likewise.
	Classes       []Class
	LegacyClasses []Class
	// Vehicle is the type of a vehicle, if its Type is set.
	Vehicle      Class
	Brand, Model string
	Plate        Plate
	Face, Body   []Trait
	// BodyHeight is a person's height in centimetres, or zero. It counts only without Body.
	BodyHeight int

	Latitude, Longitude, Elevation float64
	// Speed is in metres a second.
	Speed         float64
	Idle, Removed bool

	HasParent, HasShape, HasPosition, HasElevation, HasSpeed bool

	Details []Detail
}

// A Class is an ONVIF type and its likelihood, from 0 to 1.
type Class struct {
	Type       string
	Likelihood float64
}

// A Colour covers the share Weight of an object.
type Colour struct {
	R, G, B uint8
	Weight  float64
}

func (o *Object) write(w writer, s *Selection) writer {
	w = w.raw(`<tt:Object ObjectId="`).int(o.ID)
	if o.HasParent {
		w = w.raw(`" Parent="`).int(o.Parent)
	}
	w = o.writeAppearance(w.raw(`"><tt:Appearance>`), s).raw(`</tt:Appearance>`)

	if o.Removed || o.Idle || o.HasSpeed {
		w = w.raw(`<tt:Behaviour>`)
		if o.Removed {
			w = w.raw(`<tt:Removed/>`)
		}
		if o.Idle {
			w = w.raw(`<tt:Idle/>`)
		}
		if o.HasSpeed {
			w = w.raw(`<tt:Speed>`).number(o.Speed).raw(`</tt:Speed>`)
		}
		w = w.raw(`</tt:Behaviour>`)
	}
	return w.extension(o.Details).raw(`</tt:Object>`)
}

func (o *Object) writeAppearance(w writer, s *Selection) writer {
	if o.HasShape {
		w = o.writeShape(w, s)
	}
	if len(o.Colours) > 0 {
		w = w.raw(`<tt:Color>`).colours(o.Colours).raw(`</tt:Color>`)
	}
	if len(o.Classes) > 0 {
		w = o.writeClasses(w)
	}
	if o.HasPosition && !s.NoGeoLocation {
		w = w.raw(`<tt:GeoLocation lon="`).precise(o.Longitude).raw(`" lat="`).precise(o.Latitude)
		if o.HasElevation {
			w = w.raw(`" elevation="`).number(o.Elevation)
		}
		w = w.raw(`"/>`)
	}
	if o.Vehicle.Type != "" {
		w = w.vehicle(o.Vehicle, o.Brand, o.Model)
	}
	if o.Plate.Number != "" {
		w = o.Plate.write(w)
	}
	if len(o.Face) > 0 {
		w = w.raw(`<tt:HumanFace xmlns:fc="http://www.onvif.org/ver20/analytics/humanface">`).traits(o.Face).raw(`</tt:HumanFace>`)
	}
	const body = `<tt:HumanBody xmlns:bd="http://www.onvif.org/ver20/analytics/humanbody">`
	if len(o.Body) > 0 {
		w = w.raw(body).traits(o.Body).raw(`</tt:HumanBody>`)
	} else if o.BodyHeight > 0 {
		w = w.raw(body + `<bd:BodyMetric><bd:Height>`).int(o.BodyHeight).raw(`</bd:Height></bd:BodyMetric></tt:HumanBody>`)
	}
	return w
}

func (w writer) vehicle(kind Class, brand, model string) writer {
	return kind.write(w.raw(`<tt:VehicleInfo>`)).optional("tt:Brand", brand).optional("tt:Model", model).raw(`</tt:VehicleInfo>`)
}

func (o *Object) writeShape(w writer, s *Selection) writer {
	w = w.raw(`<tt:Shape><tt:BoundingBox left="`).number(o.Box.Left).raw(`" top="`).number(o.Box.Top)
	w = w.raw(`" right="`).number(o.Box.Right).raw(`" bottom="`).number(o.Box.Bottom)
	w = w.raw(`"/><tt:CenterOfGravity x="`).number(o.Centre.X).raw(`" y="`).number(o.Centre.Y).raw(`"/>`)
	if len(o.Polygon) > 0 && !s.NoPolygons {
		w = w.raw(`<tt:Polygon>`)
		for _, p := range o.Polygon {
			w = w.raw(`<tt:Point x="`).number(p.X).raw(`" y="`).number(p.Y).raw(`"/>`)
		}
		w = w.raw(`</tt:Polygon>`)
	}
	return w.raw(`</tt:Shape>`)
}

func (o *Object) writeClasses(w writer) writer {
	w = w.raw(`<tt:Class>`)
	for _, c := range o.LegacyClasses {
		w = w.raw(`<tt:ClassCandidate><tt:Type>`).text(c.Type).raw(`</tt:Type><tt:Likelihood>`).number(c.Likelihood)
		w = w.raw(`</tt:Likelihood></tt:ClassCandidate>`)
	}
	for _, c := range o.Classes {
		w = c.write(w)
	}
	return w.raw(`</tt:Class>`)
}

func (c Class) write(w writer) writer {
	return w.raw(`<tt:Type Likelihood="`).number(c.Likelihood).raw(`">`).text(c.Type).raw(`</tt:Type>`)
}
