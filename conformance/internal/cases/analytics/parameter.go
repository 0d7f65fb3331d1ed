package analytics

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// A parameter is a rule's declaration of an item, and its option if it has one.
type parameter struct {
	declared, option *dom.Node
}

func (p parameter) name() string {
	return p.declared.Text("@Name")
}

// items returns the parameter with each value that a case may set. It returns none for a type, or an option, that the
// official table of values lacks.
func (p parameter) items() []*dom.Node {
	var items []*dom.Node
	if p.declared.Local() == simpleItem {
		for _, value := range p.simpleValues() {
			items = append(items, dom.Build(fmt.Sprintf(`<tt:SimpleItem Name="%s" Value="%s"/>`, dom.Escape(p.name()), dom.Escape(value))))
		}
		return items
	}
	for _, content := range p.elementValues() {
		items = append(items, dom.Build(fmt.Sprintf(`<tt:ElementItem Name="%s">%s</tt:ElementItem>`, dom.Escape(p.name()), content)))
	}
	return items
}

func (p parameter) simpleValues() []string {
	itemType := p.declared.QName("@Type")
	if p.option == nil {
		return map[string][]string{
			"xs:boolean": {"true"}, "xs:string": {"test value"}, "xs:int": {"1"}, "xs:float": {"5.4"}, "xs:duration": {"PT60S"}, "tt:StringList": {"test"},
		}[itemType]
	}
	ends := func(element string) []string {
		return slices.Concat(p.option.Texts(element+"/Min"), p.option.Texts(element+"/Max"))
	}
	// The schema has had these lists both as one text and as elements.
	listed := func(element string) []string {
		return strings.Fields(p.option.Text(element) + " " + strings.Join(p.option.Texts(element+"/Items"), " "))
	}
	return map[string][]string{
		"xs:string":     slices.Concat(listed("StringList"), p.option.Texts("StringItems/Item")),
		"xs:int":        slices.Concat(ends("IntRange"), listed("IntList")),
		"xs:float":      slices.Concat(ends("FloatRange"), listed("FloatList")),
		"xs:duration":   ends("DurationRange"),
		"tt:StringList": listed("StringList"),
	}[itemType]
}

func (p parameter) elementValues() []string {
	itemType := p.declared.QName("@Type")
	if p.option == nil {
		return map[string][]string{
			"tt:IntRectangle": {rectangle(0, 0, 250, 250)},
			"tt:StringItems":  {stringItems("test")},
			"tt:Polyline":     {shape(itemType, -0.9, 0.1, 0.9, 0.1)},
			"tt:Polygon":      {shape(itemType, -0.5, -0.5, -0.5, 0.5, 0.5, 0.5)},
		}[itemType]
	}
	var values []string
	switch {
	case itemType == "tt:IntRectangle" && p.option.Has("IntRectangleRange"):
		r := p.option.Find("IntRectangleRange")
		for _, end := range []string{"/Min", "/Max"} {
			values = append(values, rectangle(r.Number("XRange/Min"), r.Number("YRange/Min"), r.Number("WidthRange"+end), r.Number("HeightRange"+end)))
		}
	case itemType == "tt:StringItems":
		for _, item := range p.option.Texts("StringItems/Item") {
			values = append(values, stringItems(item))
		}
	case itemType == "tt:Polyline" && p.option.Has("IntRange"):
		values = arcs(itemType, p.option.Find("IntRange"), 2)
	case itemType == "tt:Polygon" && p.option.True("PolygonOptions/RectangleOnly"):
		for _, r := range []float64{0.5, 0.25} {
			values = append(values, shape(itemType, -r, -r, r, -r, r, r, -r, r))
		}
	case itemType == "tt:Polygon" && p.option.Has("PolygonOptions"):
		values = arcs(itemType, p.option.Find("PolygonOptions/VertexLimits"), 3)
	}
	return values
}

func rectangle(x, y, width, height float64) string {
	return fmt.Sprintf(`<tt:IntRectangle x="%.0f" y="%.0f" width="%.0f" height="%.0f"/>`, x, y, width, height)
}

func stringItems(item string) string {
	return dom.Element("tt:StringItems", dom.Value("tt:Item", item))
}

// shape takes the x and y of each point in turn.
func shape(element string, coordinates ...float64) string {
	var points []string
	for point := range slices.Chunk(coordinates, 2) {
		points = append(points, fmt.Sprintf(`<tt:Point x="%.3f" y="%.3f"/>`, point[0], point[1]))
	}
	return dom.Element(element, points...)
}

// arcs returns two shapes that do not cross themselves. They have one point more than the fewest, if the limits allow that.
func arcs(element string, limits *dom.Node, fewest int) []string {
	const mostPoints = 100
	count := fewest + 1
	if limits.Number("Max") < float64(count) {
		count = fewest
	}
	if limits.Number("Min") > float64(count) {
		count = int(min(limits.Number("Min"), mostPoints))
	}
	var shapes []string
	for _, radius := range []float64{0.75, 0.5} {
		var coordinates []float64
		for i := range count {
			y, x := math.Sincos(2 * math.Pi * (float64(i) + 0.25) / float64(count))
			coordinates = append(coordinates, radius*x, radius*y)
		}
		shapes = append(shapes, shape(element, coordinates...))
	}
	return shapes
}

// isIn reports whether a rule has the parameter with an item's value, however the device spells that.
func (p parameter) isIn(rule, item *dom.Node) bool {
	read := dom.FindBy(rule.All("Parameters/"+item.Local()), "@Name", p.name())
	if read == nil {
		return false
	}
	const value = "@Value"
	switch p.declared.QName("@Type") {
	case "xs:boolean":
		return item.True(value) == read.True(value)
	case "xs:int", "xs:float":
		return float32(item.Number(value)) == float32(read.Number(value))
	case "xs:duration":
		return item.Seconds(value) == read.Seconds(value)
	case "tt:StringList":
		return slices.Equal(strings.Fields(item.Text(value)), strings.Fields(read.Text(value)))
	case "tt:Polyline", "tt:Polygon":
		return slices.EqualFunc(item.All("*/Point"), read.All("*/Point"), func(a, b *dom.Node) bool {
			return math.Hypot(a.Number("@x")-b.Number("@x"), a.Number("@y")-b.Number("@y")) < 0.001
		})
	}
	return dom.Difference(item, read) == ""
}
