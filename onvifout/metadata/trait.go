package metadata

// A Plate is what has been read of a licence plate, if its Number is set.
type Plate struct {
	Number                string
	Likelihood            float64
	Type, Country, Issuer string
}

// A Trait is an element inside HumanFace or HumanBody. Its maker answers for
// its name, which has the prefix fc, bd or tt, and for its place in the schema.
type Trait struct {
	Name       string
	Attributes []Item
	// Its content is one of these.
	Text     string
	Colours  []Colour
	Children []Trait
}

func (w writer) optional(element, text string) writer {
	if text == "" {
		return w
	}
	return w.raw(`<`).raw(element).raw(`>`).text(text).raw(`</`).raw(element).raw(`>`)
}

func (p *Plate) write(w writer) writer {
	w = w.raw(`<tt:LicensePlateInfo><tt:PlateNumber Likelihood="`).number(p.Likelihood).raw(`">`).text(p.Number).raw(`</tt:PlateNumber>`)
	w = w.optional("tt:PlateType", p.Type).optional("tt:CountryCode", p.Country).optional("tt:IssuingEntity", p.Issuer)
	return w.raw(`</tt:LicensePlateInfo>`)
}

func (w writer) traits(traits []Trait) writer {
	for i := range traits {
		t := &traits[i]
		w = w.raw(`<`).raw(t.Name)
		for _, a := range t.Attributes {
			w = w.raw(` `).raw(a.Name).raw(`="`).text(a.Value).raw(`"`)
		}
		w = w.raw(`>`).text(t.Text).colours(t.Colours).traits(t.Children).raw(`</`).raw(t.Name).raw(`>`)
	}
	return w
}

func (w writer) colours(colours []Colour) writer {
	for _, c := range colours {
		w = w.raw(`<tt:ColorCluster><tt:Color X="`).int(int(c.R)).raw(`" Y="`).int(int(c.G)).raw(`" Z="`).int(int(c.B))
		w = w.raw(`" Colorspace="http://www.onvif.org/ver10/colorspace/RGB"/><tt:Weight>`).number(c.Weight)
		w = w.raw(`</tt:Weight></tt:ColorCluster>`)
	}
	return w
}
