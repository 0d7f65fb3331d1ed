package vendorin

import "time"

// An ID names a track within one stream. One that fits 31 bits is published as
// it is where possible, so decoders put tracks of their own making above that.
type ID uint64

// A Point is a place in the picture: 0, 0 is its top left corner and 1, 1 its
// bottom right. Points may lie outside.
type Point struct {
	X, Y float64
}

// A Box is an upright rectangle, in the coordinates of Point.
type Box struct {
	Left, Top, Right, Bottom float64
}

// A Class is one guess at what an object is, in the vendor's words.
type Class struct {
	Name string
	// Subtype narrows Name, as "truck" does "vehicle".
	Subtype    string
	Likelihood Optional[float64]
	// SubtypeLikelihood is the subtype's own. Without it, Likelihood counts for both.
	SubtypeLikelihood Optional[float64]
}

// A Colour covers the share Weight of an object.
type Colour struct {
	R, G, B uint8
	Weight  float64
}

// A Position is in WGS84 degrees and metres.
type Position struct {
	Latitude, Longitude float64
	Elevation           Optional[float64]
}

// A Plate is what has been read of a licence plate, if its Number is set.
type Plate struct {
	Number                string
	Likelihood            Optional[float64]
	Type, Country, Issuer string
}

// An Object is one tracked thing in one frame.
type Object struct {
	ID ID
	// Untracked says that the source gives it no id, so that ID is only a stand-in.
	// If it has a shape, the mapper finds its track by where it is.
	Untracked bool
	// Parent is the object that this one is a part of.
	Parent Optional[ID]

	Box     Optional[Box]
	Centre  Optional[Point]
	Polygon []Point

	// Classes and Colours are in any order.
	Classes []Class
	Colours []Colour

	Position Optional[Position]
	// Speed is in metres a second.
	Speed Optional[float64]
	// Height is in metres.
	Height Optional[float64]
	// Idle says that the object has stopped; Removed, that this is the place
	// from which one was taken.
	Idle, Removed bool

	Plate        Plate
	Brand, Model string
	// Face and Body are traits, named and nested as in ONVIF's HumanFace and
	// HumanBody. A Color is the numbers red, green, blue and weight of each cluster.
	Face, Body Details

	// SplitFrom and MergedFrom are the tracks that this one has just come from.
	SplitFrom, MergedFrom []ID

	// Hold is how long the object stays in view unmentioned, for sources that
	// report changes and not frames.
	Hold time.Duration

	Details Details
}

// Reset empties the object and keeps its memory.
func (o *Object) Reset(id ID) {
	*o = Object{
		ID:         id,
		Polygon:    o.Polygon[:0],
		Classes:    o.Classes[:0],
		Colours:    o.Colours[:0],
		SplitFrom:  o.SplitFrom[:0],
		MergedFrom: o.MergedFrom[:0],
		Face:       o.Face[:0],
		Body:       o.Body[:0],
		Details:    o.Details[:0],
	}
}

// CopyFrom makes o equal to src, sharing no memory with it.
func (o *Object) CopyFrom(src *Object) {
	own := *o
	*o = *src
	o.Polygon = append(own.Polygon[:0], src.Polygon...)
	o.Classes = append(own.Classes[:0], src.Classes...)
	o.Colours = append(own.Colours[:0], src.Colours...)
	o.SplitFrom = append(own.SplitFrom[:0], src.SplitFrom...)
	o.MergedFrom = append(own.MergedFrom[:0], src.MergedFrom...)
	o.Face = own.Face[:0]
	o.Body = own.Body[:0]
	o.Details = own.Details[:0]
	o.Face.Append(src.Face)
	o.Body.Append(src.Body)
	o.Details.Append(src.Details)
}
