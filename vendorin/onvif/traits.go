package onvif

import (
	"cmp"
	"image/color"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// deepestTrait is the depth of HumanBody/Clothing/Tops/Color.
const deepestTrait = 3

// appendColours leaves out those in a space other than RGB and ONVIF's default, YCbCr.
func (s *scene) appendColours(colours []vendorin.Colour, descriptor *xmltree.Element) []vendorin.Colour {
	for cluster := range descriptor.All("ColorCluster") {
		e := cluster.Child("Color")
		component := func(name string) uint8 { return uint8(min(max(optional(e.Attr(name)).Value, 0), 255) + 0.5) }
		weight := cmp.Or(likelihood(cluster.Get("Weight")), likelihood(e.Attr("Likelihood")), vendorin.Some(1.0))
		c := vendorin.Colour{R: component("X"), G: component("Y"), B: component("Z"), Weight: weight.Value}
		switch space := strings.ToUpper(cmp.Or(e.Attr("Colorspace").String(), s.colourSpace, "YCbCr")); {
		case e == nil:
		case strings.HasSuffix(space, "YCBCR"):
			c.R, c.G, c.B = color.YCbCrToRGB(c.R, c.G, c.B)
			fallthrough
		case strings.HasSuffix(space, "RGB"):
			colours = append(colours, c)
		}
	}
	return colours
}

// addTraits keeps the content of a face or body as it is, apart from its colours.
func (s *scene) addTraits(traits *vendorin.Details, parent *xmltree.Element, depth int) {
	for e := range parent.Children() {
		switch {
		case e.Is("Color"):
			colour := traits.AddNumbers("Color")
			for _, c := range s.appendColours(nil, e) {
				colour.Numbers = append(colour.Numbers, float64(c.R), float64(c.G), float64(c.B), c.Weight)
			}
		case e.HasChildren() && depth < deepestTrait:
			s.addTraits(traits.AddGroup(string(e.Name)), e, depth+1)
		default:
			loose.AddXML(traits, e)
		}
	}
}
