package scene

import (
	"math"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/reuse"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	maxColours = 3
	// nearBlack is the brightest that counts as black. Below it, a hue is only noise.
	nearBlack = 40
)

// A describer puts objects in ONVIF's terms.
type describer struct {
	classifier classifier
	extensions bool
}

func newDescriber(options Options) describer {
	return describer{extensions: !options.NoExtensions, classifier: classifier{
		overrides: names.FoldKeys(options.Classes), legacy: !options.NoLegacyClasses, onUnmapped: options.OnUnmapped, known: map[string]Class{},
	}}
}

// describe fills in an object but for its ids and its looks, and reports false if it is hidden.
func (d *describer) describe(out *metadata.Object, in *vendorin.Object) bool {
	*out = metadata.Object{
		Polygon:       out.Polygon[:0],
		Colours:       out.Colours[:0],
		Classes:       out.Classes[:0],
		LegacyClasses: out.LegacyClasses[:0],
		Details:       out.Details[:0],
		Idle:          in.Idle,
		Removed:       in.Removed,
		Speed:         in.Speed.Value,
		HasSpeed:      in.Speed.Valid,
	}
	if !d.classifier.classify(out, in.Classes) {
		return false
	}
	setShape(out, in)
	setVehicle(out, in)

	if p := &in.Position.Value; in.Position.Valid && math.Abs(p.Latitude) <= 90 && math.Abs(p.Longitude) <= 180 {
		out.HasPosition = true
		out.Latitude = p.Latitude
		out.Longitude = p.Longitude
		out.HasElevation = p.Elevation.Valid
		out.Elevation = p.Elevation.Value
	}
	return true
}

// addLooks adds what only clients need: the outline, colours, traits and details.
func (d *describer) addLooks(out *metadata.Object, in *vendorin.Object) {
	if out.HasShape {
		out.Polygon = appendAnticlockwise(out.Polygon, in.Polygon)
	}
	setColours(out, in.Colours)
	setTraits(out, in)
	if in.Height.Valid {
		if len(out.Classes) > 0 && out.Classes[0].Type == human {
			out.BodyHeight = int(math.Round(clip(in.Height.Value*100, 0, math.MaxInt16)))
		}
		height := addDetail(&out.Details, "height")
		height.Numbers = append(height.Numbers, in.Height.Value)
	}

	if d.extensions {
		addDetails(&out.Details, in.Details)
	} else {
		out.Details = out.Details[:0]
	}
}

// keepLooks gives an object those of its last looks that do not change as it moves.
func keepLooks(now, before *metadata.Object) {
	now.Colours = append(now.Colours, before.Colours...)
	now.Face = before.Face
	now.Body = before.Body
	now.BodyHeight = before.BodyHeight
	now.Details = now.Details[:0]
}

// setColours keeps the heaviest colours, heaviest first.
func setColours(out *metadata.Object, colours []vendorin.Colour) {
	black := vendorin.Optional[float64]{}
	for _, c := range colours {
		if max(c.R, c.G, c.B) <= nearBlack {
			black = vendorin.Some(black.Value + clip(c.Weight, 0, 1))
		} else {
			addColour(out, metadata.Colour(c))
		}
	}
	if black.Valid {
		addColour(out, metadata.Colour{Weight: black.Value})
	}
}

func addColour(out *metadata.Object, c metadata.Colour) {
	c.Weight = clip(c.Weight, 0, 1)
	at := len(out.Colours)
	for at > 0 && out.Colours[at-1].Weight < c.Weight {
		at--
	}
	if at < maxColours {
		out.Colours = slices.Insert(out.Colours[:min(len(out.Colours), maxColours-1)], at, c)
	}
}

func addDetail(details *[]metadata.Detail, name string) *metadata.Detail {
	d := reuse.Next(details)
	*d = metadata.Detail{Name: name, Numbers: d.Numbers[:0], Children: d.Children[:0]}
	return d
}

func addDetails(out *[]metadata.Detail, in vendorin.Details) {
	for i := range in {
		d := addDetail(out, in[i].Name)
		d.Text = in[i].Text
		d.Numbers = append(d.Numbers, in[i].Numbers...)
		addDetails(&d.Children, in[i].Children)
	}
}
