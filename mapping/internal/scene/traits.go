package scene

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// setVehicle fills in what tells one vehicle from another.
func setVehicle(out *metadata.Object, in *vendorin.Object) {
	if p := &in.Plate; p.Number != "" {
		out.Plate = metadata.Plate{
			Number: p.Number, Likelihood: likelihood(vendorin.Class{Likelihood: p.Likelihood}), Type: p.Type, Country: p.Country, Issuer: p.Issuer,
		}
	}
	// ONVIF has room for these only beside a vehicle's type.
	if out.Vehicle.Type != "" {
		out.Brand = in.Brand
		out.Model = in.Model
	} else if in.Brand != "" || in.Model != "" {
		addDetail(&out.Details, "vehicle").Text = strings.TrimSpace(in.Brand + " " + in.Model)
	}
}

// setTraits fills in what tells one person from another.
func setTraits(out *metadata.Object, in *vendorin.Object) {
	if len(in.Face) > 0 {
		out.Face = fitTraits(in.Face, faceSchema(), "fc:", "HumanFace", &out.Details)
	}
	if len(in.Body) > 0 {
		out.Body = fitTraits(in.Body, bodySchema(), "bd:", "HumanBody", &out.Details)
	}
}

// fitTraits puts traits in the schema's order and spelling. What does not fit
// becomes a detail, under its path.
func fitTraits(in vendorin.Details, rules []traitRule, prefix, path string, misfits *[]metadata.Detail) (out []metadata.Trait) {
	taken := make([]bool, len(in))
	for _, rule := range rules {
		for i := range in {
			if !strings.EqualFold(in[i].Name, rule.name) {
				continue
			}
			trait := metadata.Trait{Name: prefix + rule.name}
			taken[i] = rule.kind == groupTrait && in[i].Text == ""
			if taken[i] {
				trait.Children = fitTraits(in[i].Children, rule.children, prefix, path+"/"+rule.name, misfits)
			} else {
				taken[i] = fitLeaf(&trait, &in[i], rule.kind)
			}
			if !taken[i] {
				continue
			}
			out = append(out, trait)
			if !rule.repeats {
				break
			}
		}
	}
	for i, misfit := range in {
		misfit.Name = path + "/" + misfit.Name
		if !taken[i] {
			addDetails(misfits, vendorin.Details{misfit})
		}
	}
	return out
}

func childText(d *vendorin.Detail, name string) string {
	if at := slices.IndexFunc(d.Children, func(c vendorin.Detail) bool { return strings.EqualFold(c.Name, name) }); at >= 0 {
		return d.Children[at].Text
	}
	return ""
}

func fitLeaf(out *metadata.Trait, in *vendorin.Detail, kind traitKind) (fits bool) {
	switch kind {
	case colourTrait:
		for c := range slices.Chunk(in.Numbers[:len(in.Numbers)/4*4], 4) {
			out.Colours = append(out.Colours, metadata.Colour{R: uint8(c[0]), G: uint8(c[1]), B: uint8(c[2]), Weight: clip(c[3], 0, 1)})
		}
		return len(out.Colours) > 0
	case rangeTrait:
		// A lone number is a range too.
		low, fitsLow := canonical(childText(in, "Min")+in.Text, intTrait)
		high, fitsHigh := canonical(childText(in, "Max")+in.Text, intTrait)
		out.Children = []metadata.Trait{{Name: "tt:Min", Text: low}, {Name: "tt:Max", Text: high}}
		return fitsLow && fitsHigh
	case anglesTrait:
		for _, name := range [...]string{"roll", "pitch", "yaw"} {
			if angle, ok := canonical(childText(in, name), floatTrait); ok {
				out.Attributes = append(out.Attributes, metadata.Item{Name: name, Value: angle})
			}
		}
		return len(out.Attributes) > 0
	default:
		// The schema allows no attributes, such as a likelihood, beside these values.
		out.Text, fits = canonical(in.Text+childText(in, "value"), kind)
		return fits
	}
}

// canonical returns a value as the schema wants it, if it is of that kind.
func canonical(text string, kind traitKind) (string, bool) {
	number, errNumber := strconv.ParseFloat(text, 64)
	isNumber := errNumber == nil && math.Abs(number) < math.MaxInt32
	switch kind {
	case booleanTrait:
		value, err := strconv.ParseBool(text)
		return strconv.FormatBool(value), err == nil
	case intTrait:
		return strconv.Itoa(int(math.Round(number))), isNumber
	case floatTrait:
		return strconv.FormatFloat(number, 'g', -1, 32), isNumber
	default:
		return text, kind == textTrait && text != ""
	}
}
